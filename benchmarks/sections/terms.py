"""Dated trades: their figures beside QuantLib's, and their time beside that of their plain twins in years."""

import datetime
from collections import Counter
from functools import partial

from rich.console import Console

import pdesolver as ps
from benchmarks.dated_trades import our_figures, random_trade
from benchmarks.peers.quantlib_terms import their_figures
from benchmarks.tables import verdict
from benchmarks.timing import side_by_side
from benchmarks.trades import CURVE_TIMES, ZERO_RATES

TRADES, CLEAN = 2000, 98.0
WITHIN = 1e-9  # of the notional, or of a rate
TODAY, START, END = datetime.date(2025, 9, 15), datetime.date(2026, 9, 17), datetime.date(2035, 9, 17)


def compare(seed: int) -> tuple[float, list[str], bool]:
    """The largest difference, the figures compared, and whether QuantLib had to be given our rule for ACT/ACT stubs."""
    trade, curve = random_trade(seed)
    ours = our_figures(trade, curve, CLEAN)
    for whole_periods in False, True:
        theirs = their_figures(trade, curve, CLEAN, whole_periods)
        difference = max(abs(ours[name] - theirs[name]) for name in theirs) / 100
        if difference <= WITHIN:
            break
    return difference, list(theirs), whole_periods


def _euro(**terms: object) -> ps.Swap:
    return ps.Swap(START, END, 0.04, calendar="TARGET", float_frequency=2, float_day_count="ACT/360", **terms)


def _sofr() -> ps.Swap:
    return ps.Swap.standard("USD-SOFR", TODAY, "9Y", 0.04, forward="1Y")


def _bond() -> ps.FixedRateBond:
    terms = {"day_count": "ACT/ACT", "calendar": "UK", "settlement_days": 1, "ex_coupon_days": 7, "stub": "long-front"}
    coupons = [0.04] * 10 + [0.05] * 10
    return ps.FixedRateBond(END, coupons, frequency=2, start=datetime.date(2025, 8, 1), **terms)


def _calls(dated: bool) -> dict[object, float]:
    return {END.replace(year=2025 + year) if dated else year: 100 for year in range(2, 10)}


def _bermudan(frequency: int = 1) -> ps.Swaption:
    return ps.Swaption(ps.Swap(1, 10, 0.04, frequency=frequency), "bermudan")


TWINS = {
    "SOFR swap": (_sofr, lambda: ps.Swap(1, 10, 0.04)),
    "SOFR Bermudan with notice and a payment lag": (lambda: ps.Swaption(_sofr(), "bermudan", notice_days=2), _bermudan),
    "Euribor Bermudan on two curves, with notice and fees": (
        lambda: ps.Swaption(_euro(forward_curve=ps.Curve.flat(0.04)), "bermudan", notice_days=2, fee=0.1),
        _bermudan,
    ),
    "Half-yearly against quarterly Bermudan with a margin": (
        lambda: ps.Swaption(
            ps.Swap(START, END, 0.04, frequency=2, float_frequency=4, margin=0.003, calendar="TARGET+UK"), "bermudan"
        ),
        partial(_bermudan, 2),
    ),
    "Par-yield European": (
        lambda: ps.Swaption(_euro(), notice_days=2, settlement="par-yield"),
        lambda: ps.Swaption(ps.Swap(1, 10, 0.04)),
    ),
    "Quarterly cap with a fixing lag": (
        lambda: ps.Cap(START, END, 0.04, frequency=4, calendar="TARGET", fixing_lag=2),
        lambda: ps.Cap(1, 10, 0.04, frequency=4),
    ),
    "Step-up callable with settlement and ex-coupon days": (
        lambda: ps.CallableBond(_bond(), calls=_calls(True)),
        lambda: ps.CallableBond(ps.FixedRateBond(10, 0.045, frequency=2), calls=_calls(False)),
    ),
    "Callable capped floater": (
        lambda: ps.CallableBond(
            ps.FloatingRateBond(END, 0.005, frequency=4, cap=0.05, calendar="TARGET", settlement_days=2, fixing=0.03),
            calls=_calls(True),
        ),
        lambda: ps.CallableBond(ps.FloatingRateBond(10, 0.005, frequency=4, cap=0.05), calls=_calls(False)),
    ),
}


def _price(trade, family: type, a: float, sigma: float) -> float:
    return ps.price(trade(), family(ps.Curve.from_zero_rates(CURVE_TIMES, ZERO_RATES, as_of=TODAY), a, sigma)).value


def run(console: Console, repeats: int) -> bool:
    console.print(f"\n{TRADES:,} random dated swaps and bonds beside QuantLib")
    differences, names, restated = zip(*map(compare, range(TRADES)), strict=True)
    counts = Counter(name for each in names for name in each)
    console.print("  Compared: " + ", ".join(f"{name} {count:,}" for name, count in counts.items()))
    console.print(f"  Given our whole periods for an ACT/ACT stub: {sum(restated)}")
    console.print(f"  The largest difference: {max(differences):.1e} of notional")
    passed = [verdict(console, f"Beyond {WITHIN:g}", sum(not each <= WITHIN for each in differences), most=0)]
    for model in (ps.HullWhite, 0.03, 0.01), (ps.BlackKarasinski, 0.1, 0.25):
        console.print(f"The time of a dated trade under {model[0].__name__}, in that of its plain twin in years")
        for label, pair in TWINS.items():
            dated, plain = side_by_side(*(partial(_price, trade, *model) for trade in pair), repeats)
            passed.append(verdict(console, f"{label} ({1000 * dated:.1f} ms)", dated / plain, most=2))
    return all(passed)
