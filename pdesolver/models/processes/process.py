"""What the methods need to know of a state process."""

import math
from collections.abc import Sequence

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.features import Panels, Timing
from pdesolver.functions import RateFunction
from pdesolver.models.parameters import TimeFunction, parameters_timing
from pdesolver.models.processes.noise import Noise


class Process:
    """dx = drift(t, x) dt + sqrt(variance(t, x)) dW from `start`.

    Most new ones need no class: `UserProcess` takes a drift and a volatility, and finds their features and bounds.
    A subclass is quicker, since it is taken on trust: its coefficients must be smooth in the state, and in time but
    for what its `parameters` show. Those are its numbers, `Piecewise` and functions of time, each as a `TimeFunction`.

    With one factor it needs only `start`, `coefficients`, and its `support` if that has an end. The rest lets a method
    use what else is known. A process with more `factors` has no `coefficients`.
    """

    start: float
    unit = 1.0  # what the model's own state is, for each 1 of this one
    factors = 1
    is_matrix = False
    normal = False  # whether `joint_law` gives its law
    affine = False  # whether it has `affine_coefficients`
    exact_steps = False  # whether `advance` draws from the exact transition
    parameters: Sequence[TimeFunction] = ()
    functions: Sequence[RateFunction] = ()  # the user's own, of the time and the state
    named: object = None  # the parameters that those are given

    def coefficients(self, times: Array, states: Array) -> tuple[Array, Array]:
        """The drift and the variance, a row for each time. `states` is one row for all times, or one for each."""
        raise NotImplementedError

    def support(self, horizon: float) -> tuple[float, float]:
        """The lowest and highest state that can be reached by `horizon`."""
        return -math.inf, math.inf

    def origins(self, times: Array) -> Array:
        """The point that the state is measured from at each time, which moves only in a moving frame."""
        return np.zeros(len(times))

    @property
    def is_one_number(self) -> bool:
        """Whether the state lies on a line, as a matrix does not, however small."""
        return self.factors == 1 and not self.is_matrix

    @property
    def stepped(self) -> bool:
        """Whether the coefficients are known to change with time at the breaks only."""
        return bool(self.parameters) and all(parameter.stepped for parameter in self.parameters)

    def check(self, horizon: float) -> None:
        """Raise if a one-factor process contradicts itself at its start."""
        name, (lower, upper) = type(self).__name__, self.support(horizon)
        if not lower <= self.start <= upper:
            raise InputError(
                f"{name} starts at {self.start:g}; give a start within its support, {lower:g} to {upper:g}."
            )
        drift, variance = self.coefficients(np.array([0.25, 0.75]) * horizon, np.full(3, self.start))
        if np.shape(drift) != (2, 3) or np.shape(variance) != (2, 3):
            raise InputError(f"The coefficients of {name} need a row for each time and a column for each state.")
        if (variance < 0).any():
            raise InputError(f"The variance of {name} is {variance.min():g} at its start; give zero or more.")

    def timing(self, horizon: float) -> Timing:
        return parameters_timing(self.parameters, horizon)

    def breaks(self, horizon: float) -> list[float]:
        return self.timing(horizon).knots

    def panels(self, low: float, high: float, horizon: float) -> Panels | None:
        """Where the coefficients are rough between these states, if they may be."""
        return None

    def speed(self, horizon: float) -> float:
        """About how fast the state reverts, a year."""
        lower, upper = self.support(horizon)
        near = np.array(
            [max(self.start - 1e-3, (self.start + lower) / 2), min(self.start + 1e-3, (self.start + upper) / 2)]
        )
        drift = self.coefficients(np.linspace(0, horizon, 16, endpoint=False), near)[0]
        return float(np.abs(np.diff(drift)).max() / np.ptp(near))

    def joint_law(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        """Over spans with no break: each factor's decay and duration, and their covariance with the integral last."""
        raise NotImplementedError

    def integral_variances(self, starts: Array, ends: Array) -> Array:
        """If it is `normal`: the variance, seen from today, of the integral of the factors' sum over each span."""
        horizon = float(ends.max())
        times = np.unique([0.0, *starts, *ends, *(knot for knot in self.timing(horizon).knots if 0 < knot < horizon)])
        law = self.joint_law(times[:-1], times[1:])
        totals, variances = accumulated_law(*law), []
        for first, last in zip(times.searchsorted(starts), times.searchsorted(ends), strict=True):
            at_start = totals[first].copy()
            at_start[-1] = at_start[:, -1] = 0.0
            decays, durations, covariances = (part[first:last] for part in law)
            variances.append(accumulated_law(decays, durations, covariances, at_start)[-1, -1, -1])
        return np.maximum(variances, 0.0)

    def normal_law(self, times: Array) -> tuple[Array, Array]:
        """If it is `normal`: the variance of the factors' sum, and the covariance of that with its integral."""
        raise NotImplementedError

    def affine_coefficients(self, time: float) -> Sequence[float]:
        """The drift's constant and its slope in the state, and the variance's."""
        raise NotImplementedError

    def initial(self, paths: int) -> Array:
        return np.full(paths, self.start)

    def observe(self, states: Array) -> Array:
        """The number that the short rate is a function of, on each path."""
        return states

    def advance(self, states: Array, time: float, length: float, noise: Noise) -> Array:
        """A step drawn from the exact transition, if the process has `exact_steps`."""
        raise NotImplementedError

    def remains(self, jumps: Array, time: float, spans: Array, noise: Noise) -> Array:
        """What these jumps still add to the state after these spans, under the parameters at `time`."""
        raise NotImplementedError


def accumulated_law(decays: Array, durations: Array, covariances: Array, initial: Array | float = 0.0) -> Array:
    """From the `joint_law` of spans that follow each other, the covariance at the first's start and at each's end."""
    totals = np.zeros((len(covariances) + 1, *covariances.shape[1:]))
    totals[0] = initial
    for step, covariance in enumerate(covariances):
        carry = np.diag(np.append(decays[step], 1.0))
        carry[-1, :-1] = durations[step]
        totals[step + 1] = carry @ totals[step] @ carry.T + covariance
    return totals
