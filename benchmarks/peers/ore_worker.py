"""Runs in ORE's environment. Answers ``version`` or ``time TRADE NODES STEPS REPEATS`` on its last line of output.

Python can reach the engine only through ORE's XML, with one of its own indices. So a year here is 52 weeks, which
keeps every date a business day, and the strike and the model are rescaled to give the same price.
"""

import datetime
import json
import sys
from dataclasses import asdict
from functools import partial
from importlib import metadata
from tempfile import TemporaryDirectory
from typing import Any

import ORE

from benchmarks.timing import measure
from benchmarks.trades import TRADES, Bermudan, discount_points

TODAY, INDEX, CURVE = datetime.date(2025, 11, 19), "EUR-EURIBOR-52W", "Yield/EUR/BENCH"
PACE = 365 / 364  # of our years in one of ACT/365


def _day(years: float) -> str:
    return str(TODAY + datetime.timedelta(round(364 * years)))


def _xml(**tags: object) -> str:
    """A list repeats its tag."""
    listed = {tag: value if isinstance(value, list) else [value] for tag, value in tags.items()}
    return "".join(f"<{tag}>{value}</{tag}>" for tag, values in listed.items() for value in values)


def _quotes() -> dict[str, float]:
    return {
        f"DISCOUNT/RATE/EUR/BENCH/{_day(time)}": factor for time, factor in zip(*discount_points(), strict=True) if time
    }


def _market() -> tuple[str, str]:
    """How the curve is built, and what it is used for."""
    curve = _xml(
        CurveId="BENCH",
        CurveDescription="",
        Currency="EUR",
        DiscountCurve="",
        Segments=_xml(Direct=_xml(Type="Discount", Quotes=_xml(Quote=[*_quotes()]))),
        InterpolationVariable="Discount",
        InterpolationMethod="LogLinear",
        YieldCurveDayCounter="A365",
    )
    uses = (
        f'<DiscountingCurves id="default"><DiscountingCurve currency="EUR">{CURVE}</DiscountingCurve>'
        "</DiscountingCurves>"
        f'<IndexForwardingCurves id="default"><Index name="{INDEX}">{CURVE}</Index></IndexForwardingCurves>'
    )
    return _xml(CurveConfiguration=_xml(YieldCurves=_xml(YieldCurve=curve))), _xml(TodaysMarket=uses)


def _engines(trade: Bermudan, nodes: int, steps_a_year: int) -> str:
    def parameters(**values: object) -> str:
        return "".join(f'<Parameter name="{name}">{value}</Parameter>' for name, value in values.items())

    model = parameters(
        Calibration="None",
        CalibrationStrategy="None",
        Reversion=trade.model.a * PACE,
        ReversionType="HullWhite",
        Volatility=trade.model.sigma * PACE**1.5,
        VolatilityType="HullWhite",
        ShiftHorizon=0.5,
        Tolerance=1e-4,
    )
    grid = parameters(Scheme="Douglas", StateGridPoints=nodes, TimeStepsPerYear=steps_a_year, MesherEpsilon=1e-4)
    product = _xml(Model="LGM", ModelParameters=model, Engine="FD", EngineParameters=grid)
    swap = _xml(Model="DiscountedCashflows", ModelParameters="", Engine="DiscountingSwapEngine", EngineParameters="")
    coupons = _xml(Model="BlackOrBachelier", ModelParameters="", Engine="BlackIborCouponPricer", EngineParameters="")
    products = {"BermudanSwaption": product, "Swap": swap, "CapFlooredIborLeg": coupons}
    listed = "".join(f'<Product type="{name}">{each}</Product>' for name, each in products.items())
    # Nothing is calibrated, so the market needs no swaption volatilities.
    return _xml(PricingEngines=_xml(GlobalParameters=parameters(AllowModelFallbacks="true")) + listed)


def _portfolio(trade: Bermudan, strike: float) -> str:
    dates = _xml(Date=[*map(_day, range(trade.start, trade.end + 1))])
    shared = {
        "Currency": "EUR",
        "Notionals": _xml(Notional=1),
        "DayCounter": "A360",
        "PaymentConvention": "U",
        "ScheduleData": _xml(Dates=_xml(Calendar="NullCalendar", Convention="U", Dates=dates)),
    }
    fixed = _xml(LegType="Fixed", Payer="true", **shared, FixedLegData=_xml(Rates=_xml(Rate=strike * 360 / 364)))
    floating = _xml(LegType="Floating", Payer="false", **shared, FloatingLegData=_xml(Index=INDEX, FixingDays=2))
    exercise = _xml(ExerciseDate=[*map(_day, trade.exercise_times)])
    option = _xml(LongShort="Long", Style="Bermudan", Settlement="Physical", ExerciseDates=exercise)
    terms = _xml(OptionData=option, LegData=[fixed, floating])
    swaption = _xml(TradeType="Swaption", Envelope=_xml(CounterParty="none"), SwaptionData=terms)
    return _xml(Portfolio=f'<Trade id="trade">{swaption}</Trade>')


def _run(trade: Bermudan, strike: float, engines: str, folder: str) -> Any:
    """An application that has priced the trade once, and so holds it with its engine."""
    inputs, (curves, uses) = ORE.InputParameters(), _market()
    inputs.setAsOfDate(str(TODAY))
    inputs.setBaseCurrency("EUR")
    inputs.setResultsPath(folder)
    inputs.setEntireMarket(True)
    inputs.setAllFixings(True)
    inputs.setConventions(_xml(Conventions=""))
    inputs.setCurveConfigs(curves)
    inputs.setTodaysMarketParams(uses)
    inputs.setPricingEngine(engines)
    inputs.setPortfolio(_portfolio(trade, strike))
    inputs.insertAnalytic("NPV")
    application = ORE.OREApp(inputs, f"{folder}/log.txt", 7, False)
    application.run(
        ORE.StrVector([f"{TODAY} {name} {factor!r}" for name, factor in _quotes().items()]), ORE.StrVector()
    )
    ORE.Settings.instance().evaluationDate = ORE.Date(TODAY.day, TODAY.month, TODAY.year)  # the run has reset it
    return application


def _reprice(instrument: Any) -> float:
    instrument.recalculate()
    return float(instrument.NPV())


def timings(trade: Bermudan, nodes: int, steps_a_year: int, repeats: int) -> str:
    if trade.model.name != "Hull–White" or trade.frequency != 1:
        raise SystemExit(f"this set-up of ORE cannot price {trade.name}")
    found = {}
    for strike in trade.exact:
        with TemporaryDirectory() as folder:
            application = _run(trade, strike, _engines(trade, nodes, steps_a_year), folder)
            instrument = application.getAnalytic("NPV").portfolio().get("trade").instrument().qlInstrument()
            found[strike] = asdict(measure(partial(_reprice, instrument), repeats))
    return json.dumps(found)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["version"]:
            print(f"ORE {metadata.version('open-source-risk-engine')}")
        case ["time", name, *sizes]:
            print(timings(TRADES[name], *map(int, sizes)))
        case _:
            raise SystemExit(__doc__)
