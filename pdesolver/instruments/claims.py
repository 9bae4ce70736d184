"""A contract of the user's own."""

import datetime
from dataclasses import KW_ONLY, dataclass

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.instruments import terms
from pdesolver.instruments.exercise import Exercise, checked_exercise, rights_and_windows
from pdesolver.instruments.timeline import Instrument, Payoff, Right, Timeline
from pdesolver.market.times import SAME_TIME, Time, to_time, years


@dataclass(frozen=True)
class Claim(Instrument):
    """Pays a function of the short rate. Its jumps and kinks are found and corrected for.

    Parameters
    ----------
    maturity : time
    payoff : function of (t, r), or None
        Paid at maturity, or on exercise. t is a number of years and r an array of rates.
    exercise : time, list of times, or American, optional
        When the holder may take the payoff early, which ends the contract.
    running : function of (t, r), optional
        Paid continuously, as an amount a year, until the contract ends.
    notional : float
        Multiplies both, and sets the scale of `tol`.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> digital = ps.Claim(5, lambda t, r: r > 0.04)
    >>> range_accrual = ps.Claim(5, lambda t, r: 1, running=lambda t, r: 0.06 * ((0.02 < r) & (r < 0.05)))
    >>> [round(ps.price(claim, model).value, 3) for claim in (digital, range_accrual)]
    [0.264, 1.057]
    """

    maturity: Time
    payoff: Payoff | None
    _: KW_ONLY
    exercise: Exercise | None = None
    running: Payoff | None = None
    notional: float = 1

    def __post_init__(self) -> None:
        maturity = to_time("maturity", self.maturity)
        checks.settle_fields(self, maturity=maturity, notional=checks.positive("notional", self.notional))
        if self.exercise is not None:
            checks.settle_fields(self, exercise=checked_exercise("exercise", self.exercise, "maturity", maturity))
        if self.payoff is None and self.running is None:
            raise InputError("payoff and running are both None; give at least one, as a function of (t, r).")
        for name, function in ("payoff", self.payoff), ("running", self.running):
            if function is not None:
                checks.function(name, function, "of (t, r), such as lambda t, r: np.maximum(r - 0.04, 0)")

    def timeline(self, as_of: datetime.date | None) -> Timeline:
        maturity = years(self.maturity, as_of)
        if maturity <= SAME_TIME:
            raise terms.ended("The claim matured", self.maturity)
        exercise = () if self.exercise is None else self.exercise
        rights, windows = rights_and_windows(
            exercise, as_of, lambda t, _: Right(t, payoff=self.payoff), (0.0, maturity)
        )
        early = [right for right in rights if right.time < maturity - SAME_TIME]
        return Timeline(self.notional, (), (), early, windows, (), maturity, self.payoff, self.running)
