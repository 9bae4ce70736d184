"""Where and how likely a contract's rights are used."""

from dataclasses import dataclass

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Model
from pdesolver.pricing.price import pose
from pdesolver.pricing.problem import AsOf
from pdesolver.tables import Table, Tabular, sample


@dataclass(frozen=True, repr=False, eq=False)
class ExerciseProfile(Tabular):
    """One entry for each decision, in order of time. A window has one for each of many short steps.

    Attributes
    ----------
    times : array
        When the choice is made, which is before the payment if there is notice.
    boundary : array
        The short rate at which exercise starts to pay. NaN where it pays at every rate or at none. If there are
        several, the likeliest. Under `G2` the edge is a curve, and this is the mean along it, by likelihood.
    probabilities : array
        The risk-neutral probability that the contract is first exercised then.
    sides : tuple of str
        Whose choice it is: "holder" or "issuer".
    """

    times: Array
    boundary: Array
    probabilities: Array
    sides: tuple[str, ...]

    def _table(self) -> Table:
        totals, shown = self.probabilities.cumsum(), sample(len(self.times), 40)
        rows = [
            [
                f"{self.times[index]:.4g}",
                self.sides[index],
                "-" if np.isnan(self.boundary[index]) else f"{self.boundary[index]:.3%}",
                f"{self.probabilities[index]:.2%}",
                f"{totals[index]:.2%}",
            ]
            for index in shown
        ]
        part = f"{len(shown)} of {len(self.times)} decisions. " if len(shown) < len(self.times) else ""
        note = f"{part}Never exercised: {max(1 - totals[-1], 0):.2%}."
        return Table(["time", "side", "boundary", "probability", "cumulative"], rows, note)


def exercise_profile(
    instrument: Instrument, model: Model, *, spread: float = 0.0, as_of: AsOf = None
) -> ExerciseProfile:
    """The exercise boundary and the probabilities of exercise, from one fine PDE grid, with no error estimate.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> ps.exercise_profile(ps.Swaption(ps.Swap(1, 4, 0.03), "bermudan"), model).times
    array([1., 2., 3.])
    """
    from pdesolver.pricing.methods.pde.readings.profiles import profile

    problem = pose(instrument, model, spread, as_of)
    if not (problem.timeline.rights or problem.timeline.windows):
        raise InputError(
            f"This {type(instrument).__name__} has no right left that would end it; give an option or a callable bond."
        )
    times, sides, boundary, probabilities = profile(problem).T.copy()
    return ExerciseProfile(times, boundary, probabilities, tuple("holder" if side > 0 else "issuer" for side in sides))
