"""QuantLib's ``Gsr``, which is Hull–White with a stepped sigma, fitted one expiry at a time."""

from dataclasses import dataclass
from typing import Any

from benchmarks.coterminals import END, FIRST_SIGMA, SPEED, VOLATILITIES
from benchmarks.peers.quantlib import _curve, _date, _day_count, _require_quantlib, ql
from benchmarks.timing import Timing, measure


@dataclass(frozen=True)
class QuantLibGsr:
    """``calibrateVolatilitiesIterative``, on prices by integration over so many `points`, or else by Jamshidian."""

    points: int | None

    @property
    def name(self) -> str:
        return f"QuantLib Gsr, {f'integration on {self.points} points' if self.points else 'Jamshidian'}"

    def fit(self) -> tuple[Any, list[Any]]:
        """The model and its quotes, all built anew."""
        curve = _curve()
        steps = [_date(expiry) for expiry in VOLATILITIES][:-1]
        model = ql.Gsr(curve, steps, [_quote(FIRST_SIGMA) for _ in VOLATILITIES], [_quote(SPEED)], float(END))
        engine, helpers = self._engine(model), _helpers(curve)
        for helper in helpers:
            helper.setPricingEngine(engine)
        model.calibrateVolatilitiesIterative(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(1000, 10, *[1e-8] * 3))
        return model, helpers

    def time(self, repeats: int) -> tuple[Timing, float, list[float]]:
        """The timing, the worst residual in normal volatility by its own prices, and the sigmas."""
        _require_quantlib()
        ql.Settings.instance().evaluationDate = _date(0)
        model, helpers = self.fit()
        implied = [helper.impliedVolatility(helper.modelValue(), 1e-14, 1000, 1e-4, 0.05) for helper in helpers]
        worst = max(abs(found - quoted) for found, quoted in zip(implied, VOLATILITIES.values(), strict=True))
        return measure(lambda: self.fit()[0].volatility()[0], repeats, warm_up=False), worst, list(model.volatility())

    def _engine(self, model: Any) -> Any:
        if self.points:
            return ql.Gaussian1dSwaptionEngine(model, self.points)
        return ql.Gaussian1dJamshidianSwaptionEngine(model)


def _quote(value: float) -> Any:
    return ql.QuoteHandle(ql.SimpleQuote(value))


def _helpers(curve: Any) -> list[Any]:
    # A yearly floating leg has the same value as any other on one curve, and is the least work for the peer.
    basis, year = _day_count(), ql.Period(1, ql.Years)
    index = ql.IborIndex("Float", year, 0, ql.USDCurrency(), ql.NullCalendar(), ql.Unadjusted, False, basis, curve)
    terms = (index, year, basis, basis, curve, ql.BlackCalibrationHelper.RelativePriceError, ql.nullDouble(), 1.0)
    return [
        ql.SwaptionHelper(_date(expiry), _date(END), _quote(level), *terms, ql.Normal)
        for expiry, level in VOLATILITIES.items()
    ]
