"""Monte Carlo's settings."""

from dataclasses import dataclass, replace
from typing import ClassVar

from pdesolver import checks
from pdesolver.checks import Seed
from pdesolver.pricing.method import Method
from pdesolver.pricing.problem import Problem
from pdesolver.pricing.result import Result, result_for


@dataclass(frozen=True)
class MonteCarlo(Method):
    """Simulation, for fixed cash flows, European options on them or on a compounded rate, and European claims.

    `Result.error` is four standard errors plus the measured bias of the time step. `tol` is ignored.

    Parameters
    ----------
    paths : int
        They are drawn in mirrored pairs, a batch at a time, so memory does not grow with their number.
    seed : int or numpy.random.Generator, optional
        The same number gives the same price. A generator is drawn from, and moves on with each price or book.

    Examples
    --------
    >>> import pdesolver as ps
    >>> bond, model = ps.ZeroCouponBond(5), ps.CIR(r0=0.03, a=0.3, b=0.05, sigma=0.1)
    >>> result = ps.price(bond, model, ps.MonteCarlo(paths=2000, seed=1))
    >>> abs(result.value - ps.price(bond, model).value) < result.error
    True
    """

    name: ClassVar[str] = "monte-carlo"
    takes_tolerance: ClassVar[bool] = False

    paths: int = 20_000
    seed: Seed = None

    def __post_init__(self) -> None:
        checks.settle_fields(self, paths=checks.whole("paths", self.paths, 100, 1e9), seed=checks.seed(self.seed))

    def for_a_book(self) -> "MonteCarlo":
        if self.seed is None or isinstance(self.seed, int):
            return self
        return replace(self, seed=int(self.seed.integers(2**63)))

    def refusal(self, problem: Problem) -> str | None:
        term = problem.cashflows.beyond_europeans
        return f"simulation does not price {term}" if term else None

    def price(self, problem: Problem, tol: float) -> Result:
        from pdesolver.pricing.methods.monte_carlo.sampling import Sampler

        sampler = Sampler(problem)
        value, error = sampler.estimate(self.paths, self.seed)
        return result_for(problem.timeline, self.name, value, error, None, len(sampler.fine.steps.table))
