"""Vasicek and CIR with compound Poisson jumps."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.models.cir import CIR
from pdesolver.models.formulas import odes, riccati
from pdesolver.models.gaussian import Vasicek
from pdesolver.models.model import Dynamics, Formulas, Model
from pdesolver.models.parameters import TimeFunction
from pdesolver.models.processes.jump_sizes import JumpSizes
from pdesolver.models.processes.jumps import Jumps
from pdesolver.models.processes.linear_drift import PowerLaw

MAX_JUMPS = 1000


@dataclass(frozen=True, repr=False, eq=False)
class WithJumps(Model):
    """dr is that of a Vasicek or CIR model, plus size dN for a Poisson process N. The jumps are not compensated.

    Parameters
    ----------
    model : Vasicek or CIR
    intensity : float
        The mean number of jumps a year, up to 1,000.
    size : frozen SciPy distribution
        Of what a jump adds to the rate, as a decimal. Under CIR it cannot be negative.

    Examples
    --------
    >>> from scipy import stats
    >>> import pdesolver as ps
    >>> ps.WithJumps(ps.Vasicek(0.03, 0.3, 0.04, 0.008), intensity=2, size=stats.norm(0.001, 0.005))
    WithJumps(model=Vasicek(r0=0.03, a=0.3, b=0.04, sigma=0.008), intensity=2.0, size=norm(0.001, 0.005))
    """

    parameter_limits: ClassVar = {"intensity": (0.0, MAX_JUMPS)}

    model: Vasicek | CIR
    intensity: float
    size: Any

    def __post_init__(self) -> None:
        checks.instance("model", self.model, (Vasicek, CIR), "a Vasicek or a CIR model")
        sizes = JumpSizes(self.size)
        if sizes.lowest < 0 and isinstance(self.model, CIR):
            raise InputError(
                f"size is {sizes}, which can be negative and so take a CIR rate below zero; give a distribution "
                "that starts at zero or above, such as scipy.stats.expon(scale=0.01), or use Vasicek."
            )
        intensity = checks.non_negative("intensity", self.intensity)
        if intensity > MAX_JUMPS:
            raise InputError(
                f"intensity is {intensity:g}; give at most {MAX_JUMPS:,} jumps a year. "
                "More act as a drift and a volatility, so put them in the model's own."
            )
        checks.settle_fields(self, intensity=intensity, _sizes=sizes)

    def _arguments(self) -> tuple[Model, float, JumpSizes]:
        """SciPy's own distributions are equal only if they are one object."""
        return self.model, self.intensity, vars(self)["_sizes"]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WithJumps) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(self._arguments())

    def __repr__(self) -> str:
        return f"WithJumps(model={self.model!r}, intensity={self.intensity!r}, size={vars(self)['_sizes']})"

    def _jumps(self) -> Jumps:
        return Jumps(self.intensity, vars(self)["_sizes"], TimeFunction("a", self.model.a))

    def dynamics(self) -> Dynamics:
        return replace(self.model.dynamics(), jumps=self._jumps() if self.intensity else None)

    def formulas(self) -> Formulas:
        if self.intensity:
            return Formulas(self._bonds, error=self._formula_error)
        return self.model.formulas()._replace(option=None)

    def _formula_error(self, horizon: float) -> float:
        jumps = self._jumps()
        return odes.ERROR + self.intensity * horizon * jumps.duration(horizon) * jumps.sizes.error

    def _bonds(self, maturities: Array) -> Array:
        a, b = TimeFunction("a", self.model.a), TimeFunction("b", self.model.b)
        sigma = TimeFunction("sigma", self.model.sigma, checks.non_negative)
        diffusion = PowerLaw(self.model.r0, a, b, sigma, 0.5 if isinstance(self.model, CIR) else 0.0)
        horizon = float(maturities.max())
        log_values, durations = riccati.exponents(
            diffusion.affine_coefficients, diffusion.breaks(horizon), maturities, self._jumps().transform(horizon)
        )
        return np.exp(log_values - durations * self.model.r0)
