"""Bond prices at later times, wherever the short rate is an affine state plus a function of time."""

from typing import Self

import numpy as np

from pdesolver.checks import Array
from pdesolver.models.formulas import riccati
from pdesolver.models.formulas.square_root import constant_exponents
from pdesolver.models.model import Model
from pdesolver.models.processes.linear_drift import SquareRoot
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck

TILT = 1e-3  # a mean is the slope of a transform, over this. It leaves a millionth of the state's third cumulant


class AffineRate:
    """r = offset(t) + x. A bond is the one that x alone would give, discounted by the offset's integral."""

    def __init__(self, model: Model) -> None:
        self.dynamics = model.dynamics()
        self.process, self.rate_map = self.dynamics.process, self.dynamics.rate_map

    @classmethod
    def of(cls, model: Model) -> Self | None:
        found = cls(model)
        known = not found.rate_map.path or found.rate_map.path.integral
        return found if found.process.affine and found.rate_map.linear and known else None

    def exponents(self, time: float, maturities: Array) -> tuple[Array, Array]:
        """A and B in P(time, maturity) = exp(A - B x)."""
        log_values, durations = self._own(time, maturities)
        curve, times = self.rate_map.offset_curve or self.rate_map.curve, np.append(time, maturities)
        if curve:
            today, slopes = self._own(0.0, times)
            integrals = today - slopes * self.process.start + curve.shape.integral(times)
        else:
            path = self.rate_map.path
            integrals = path.integral(times) if path and path.integral else 0 * times
        return log_values - (integrals[1:] - integrals[0]), durations

    def offsets(self, times: Array) -> Array:
        fitted = self.rate_map.offset_curve or self.rate_map.curve
        return self.rate_map.offsets(times, self.forward_means(times) if fitted else times)

    def forward_means(self, times: Array) -> Array:
        """Of x, under each time's forward measure."""
        if self.process.normal and not self.dynamics.jumps:
            return -self.process.normal_law(times)[1]
        below, above = (a - b * self.process.start for a, b in (self._own(0.0, times, tilt) for tilt in (-TILT, TILT)))
        return np.asarray((below - above) / (2 * TILT))

    def _own(self, time: float, maturities: Array, tilt: float = 0.0) -> tuple[Array, Array]:
        process, jumps, horizon = self.process, self.dynamics.jumps, max(float(maturities.max()), 1e-3)
        if isinstance(process, OrnsteinUhlenbeck) and not jumps:
            law = process.moments(time, maturities)
            return law.area_variance / 2, law.duration
        constants = isinstance(process, SquareRoot) and process.constants
        if constants and constants[0] >= 0 and not (jumps or tilt):
            return constant_exponents(*constants, maturities - time)
        process.support(horizon)  # which checks that the variance stays above zero
        transform = jumps.transform(horizon) if jumps else None
        return riccati.exponents(
            process.affine_coefficients, process.breaks(horizon), maturities, transform, time, tilt
        )
