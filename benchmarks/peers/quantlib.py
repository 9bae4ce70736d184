"""QuantLib's finite-difference and tree engines."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any

from benchmarks.peers import PeerUnavailableError
from benchmarks.timing import Timing, measure
from benchmarks.trades import Bermudan, Dynamics, discount_points

try:
    import QuantLib as ql
except ImportError:
    ql = None


class _Engine(ABC):
    @abstractmethod
    def _engine(self, model: Any) -> Any: ...

    def _model(self, trade: Bermudan, curve: Any) -> Any:
        return _model(trade.model, curve)

    def version(self) -> str:
        _require_quantlib()
        return f"QuantLib {ql.__version__}"

    def price(self, trade: Bermudan, strike: float) -> float:
        """Build everything anew, since a QuantLib instrument remembers its last value."""
        curve = _curve()
        swaption = _swaption(trade, strike, curve)
        swaption.setPricingEngine(self._engine(self._model(trade, curve)))
        return float(swaption.NPV())

    def time(self, trade: Bermudan, repeats: int) -> dict[float, Timing]:
        _require_quantlib()
        ql.Settings.instance().evaluationDate = _date(0)
        # QuantLib compiles nothing at run time, and a spare run of the larger grids would cost seconds.
        return {strike: measure(partial(self.price, trade, strike), repeats, warm_up=False) for strike in trade.exact}


@dataclass(frozen=True)
class QuantLibFiniteDifferences(_Engine):
    """``FdHullWhiteSwaptionEngine``, with its default scheme."""

    steps: int
    nodes: int

    @property
    def name(self) -> str:
        return f"QuantLib FD, {self.steps} steps × {self.nodes} nodes"

    def _engine(self, model: Any) -> Any:
        return ql.FdHullWhiteSwaptionEngine(model, self.steps, self.nodes)


@dataclass(frozen=True)
class QuantLibIntegration(_Engine):
    """``Gaussian1dSwaptionEngine`` on ``Gsr``, which is Hull–White under a forward measure."""

    points: int
    deviations: float

    @property
    def name(self) -> str:
        return f"QuantLib Gsr, {self.points} points, {self.deviations} deviations"

    def _model(self, trade: Bermudan, curve: Any) -> Any:
        sigma, a = ([ql.QuoteHandle(ql.SimpleQuote(value))] for value in (trade.model.sigma, trade.model.a))
        return ql.Gsr(curve, [], sigma, a, float(trade.end))

    def _engine(self, model: Any) -> Any:
        return ql.Gaussian1dSwaptionEngine(model, self.points, self.deviations)


@dataclass(frozen=True)
class QuantLibTwoFactors(_Engine):
    """``FdG2SwaptionEngine``, with its default scheme, and as many nodes on each axis as steps."""

    size: int

    @property
    def name(self) -> str:
        return f"QuantLib FD, {self.size} × {self.size} × {self.size}"

    def _engine(self, model: Any) -> Any:
        return ql.FdG2SwaptionEngine(model, self.size, self.size, self.size)


@dataclass(frozen=True)
class QuantLibTree(_Engine):
    """``TreeSwaptionEngine``."""

    steps: int

    @property
    def name(self) -> str:
        return f"QuantLib tree, {self.steps} steps"

    def _engine(self, model: Any) -> Any:
        return ql.TreeSwaptionEngine(model, self.steps)


def _require_quantlib() -> None:
    if ql is None:
        raise PeerUnavailableError('QuantLib is not installed. Run: pip install -e ".[bench]"')


def _date(years: float) -> Any:
    # From mid-month, under 30/360 and with no holidays, every month is exactly a twelfth of a year.
    return ql.Date(15, ql.January, 2025) + ql.Period(round(12 * years), ql.Months)


def _day_count() -> Any:
    return ql.Thirty360(ql.Thirty360.BondBasis)


def _curve() -> Any:
    times, factors = discount_points()
    curve = ql.DiscountCurve([_date(time) for time in times], factors, _day_count())  # Log-linear, as ours is.
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def _model(dynamics: Dynamics, curve: Any) -> Any:
    family = {"Hull–White": ql.HullWhite, "Black–Karasinski": ql.BlackKarasinski, "G2++": ql.G2}[dynamics.name]
    return family(curve, dynamics.a, dynamics.sigma, *dynamics.second)


def _schedule(trade: Bermudan, frequency: int) -> Any:
    periods = range(trade.start * frequency, trade.end * frequency + 1)
    return ql.Schedule([_date(period / frequency) for period in periods])


def _swaption(trade: Bermudan, strike: float, curve: Any) -> Any:
    # On one curve the floating leg is worth par on each exercise date however often it pays. Paying yearly leaves
    # the price as it is and spares the finite-difference engine much work, so the peer gets its fastest set-up.
    basis, year = _day_count(), ql.Period(1, ql.Years)
    index = ql.IborIndex("Float", year, 0, ql.USDCurrency(), ql.NullCalendar(), ql.Unadjusted, False, basis, curve)
    fixed, floating = _schedule(trade, trade.frequency), _schedule(trade, 1)
    swap = ql.VanillaSwap(ql.Swap.Payer, 1.0, fixed, strike, basis, floating, index, 0.0, basis, ql.Unadjusted)
    return ql.Swaption(swap, ql.BermudanExercise([_date(time) for time in trade.exercise_times]))
