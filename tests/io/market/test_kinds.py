"""Kinds of file that people have, each with invented numbers."""

import datetime
import math
import re

import pytest

import pdesolver as ps
from pdesolver import InputError, UnitWarning, read_curve, read_series, read_volatilities

DATED = "Date,Zero Rate,Discount\n2025-01-05,0.04,0.960684\n2029-01-05,0.039,0.822659\n2034-01-05,0.0385,0.680235"
DESCRIBED = """F17 INVENTED ZERO-COUPON RATES,,
Title,Zero-coupon yield – 0.25 yrs,Zero-coupon yield – 10 yrs
Description,Zero-coupon yield – 0.25 years,Zero-coupon yield – 10 years
Units,Per cent per annum,Per cent per annum
Decimals,2,2
Multiplier,{multiplier},1
,,
Publication date,05-Jan-2024,05-Jan-2024
Series ID,FZ25D,FZ1000D
03-Jan-2024,0.10,0.22
04-Jan-2024,0.11,0.24
"""


@pytest.mark.parametrize(
    ("text", "given", "time", "factor"),
    [
        (DATED, {"date": "2024-01-05"}, 3653 / 365, 0.680235),
        ("Date,DF\n2024-01-05,1\n2025-01-04,0.97", {}, 1, 0.97),
        ("Zero-coupon bonds\nMaturity,Price\n1,97\n2,94", {}, 2, 0.94),
        ("Maturity,Zero,DF\n1,3.1,.99742\n6,3.3,.98364\n120,3.7,.69073", {}, 10, 0.69073),
        ("Maturity,Days,Zero\n1,30,3\n2,61,3\n4,122,3", {}, 1 / 3, math.exp(-0.01)),
        ("Tenor,Zero,DF\n1Y,3,0.970874\n10Y,4,0.675564", {"quote": "zero"}, 10, 1.04**-10),
        ("Tenor,Zero,DF\n1Y,0.3,0.997004\n10Y,0.4,0.960789", {"quote": "zero"}, 10, math.exp(-0.04)),
        ("Closing prices\nMaturity,Zero rate\n1,0.97\n2,0.94", {}, 2, math.exp(-0.0188)),
        ("Tenor,EURIBOR 3M,EURIBOR 6M\n1Y,3,4\n2Y,3,4", {"quote": "zero", "column": "EURIBOR 6M"}, 1, math.exp(-0.04)),
        ("Tenor,Zero\nO/N,1\nT/N,2\nS/N,3\nSW,4\n1Y,3", {}, 7 / 365, math.exp(-0.04 * 7 / 365)),
        ("Tenor,Zero\nUnit,bp\nDecimals,2\n1Y,31\n2Y,32", {}, 1, math.exp(-0.0031)),
        ("Tenor,Zero,,,\n1Y,3,,Notional,100\n2Y,3,,Index,LIBOR 6M", {}, 1, math.exp(-0.03)),
        ("Date,DF\n46291,0.96\n46656,0.93", {"date": "2025-09-26"}, 2, 0.93),
        ("Tenor,Zero\n1Y,3\n2Y,3\nRates are rounded to the nearest basis point", {}, 1, math.exp(-0.03)),
        ("Term,Unit,Zero rate\n1,MO,4\n6,MO,4\n1,YR,3", {}, 0.5, math.exp(-0.02)),
        (",0,1\n0,0.5,0.0401\n1,1.0,0.0382\n2,5.0,0.0374", {"quote": "zero"}, 5, math.exp(-5 * 0.0374)),
        ("Start,End,Zero\n0,1,3\n0,2,4", {"column": "Zero"}, 2, math.exp(-0.08)),
        ("Tenor,Par yield (annual coupon)\n1Y,3\n2Y,3", {}, 2, 1.03**-2),
        ("Laufzeit;Zerobond-Abzinsfaktor\n1;0,971\n2;0,940", {}, 2, 0.94),
        ("Maturity (quarters),Zero rate (%)\n1,3\n2,4", {}, 0.5, math.exp(-0.02)),
        (
            "Tenor,EUR,EUR,USD,USD\nTenor,Zero,Par,Zero,Par\n1Y,1,2,3,4\n2Y,1,2,3,4",
            {"column": "USD Zero"},
            1,
            math.exp(-0.03),
        ),
        (DESCRIBED.format(multiplier=1), {}, 10, math.exp(-0.024)),
        (
            ",Menu,Euro,Chad\n,LLP,20,20\n,UFR,3.3,3.3\n,1,0.02501,0.03\n,2,0.02502,0.04",
            {"column": "Euro"},
            2,
            1.02502**-2,
        ),
    ],
)
def test_a_curve(save, text, given, time, factor):
    assert read_curve(save(text), **given).discount(time) == pytest.approx(factor, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        (DATED, {"date": "2022-01-05"}, "do not agree; choose one with column="),
        ("Maturity,Zero\n1,3\n3,3\n6,3\n12,3\n120,3", {}, "maturities='years' or 'months'"),
        ("Maturity,Zero\n7,3\n30,3\n91,3", {}, "maturities='years' or 'days'"),
        ("Maturity,Zero\n1,97\n2,94", {}, "quote='zero' or 'discount'"),
        ("Maturity,Price\n1,0.97\n2,0.94", {"quote": "zero"}, "holds prices"),
        ("Tenor,Date,Zero\n1Y,2025-01-05,3\n2Y,2029-01-05,3\n10Y,2034-01-05,3", {}, "do not agree with those beside"),
        ("Tenor,Zero,Quoted\n1Y,3,2024-01-04\n2Y,3,2024-01-05\n5Y,3,2024-01-04", {}, "give the curve's date="),
        ("Tenor,Zero\n1W,about 4\n1M,4\n3M,4", {}, "'about 4' is not a number"),
        ("Years,Zero\n1,4x\n2,4\n5,4", {}, "'4x' is not a number"),
        (DESCRIBED.format(multiplier=1000), {}, "multiplier of '1000'"),
        ("Date,1Y,2Y\nyesterday,3.1,3.2\n2024-01-05,3.1,3.2", {"quote": "zero"}, "'yesterday' is not a date"),
    ],
)
def test_a_curve_in_doubt(save, text, given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_curve(save(text), **given)


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        ("Tenor,Zero\n1Y,3.1\n2Y,13.2\n3Y,3.3", {}, "forward rate from 2 to 3 years is -16.5%"),
        ("Tenor,Zero\n1Y,0.012\n2Y,0.035", {}, "percentages near zero"),
        ("Zero rates, compounded monthly\nTenor,Rate\n1Y,3\n2Y,3", {}, "give compounding="),
        ("Tenor,Zero\n1Y,35\n2Y,36", {}, "basis points"),
        ("Tenor,Zero,DF\n1Y,3,0.9\n10Y,4,0.5", {"column": "DF"}, "do not agree"),
        ("Tenor,Zero,DF\n1Y,3,0.970874\n10Y,4,0.675564", {"compounding": "continuous"}, "With continuous"),
        (
            "Date,Tenor,Zero\n" + "".join(f"2024-01-04,{n}Y,3\n" for n in (1, 2, 5)) + "2024-01-05,1Y,3",
            {},
            "Only 1 rows",
        ),
    ],
)
def test_a_curve_that_strains_sense_warns(save, text, given, message):
    with pytest.warns(UserWarning, match=re.escape(message)):
        read_curve(save(text), **given)


@pytest.mark.parametrize(
    "months", ["déc.-09 janv.-10 févr.-10", "Dec-09 Jan-10 Feb-10", "12/2009 01/2010 2/2010", "200912 201001 201002"]
)
def test_months(save, months):
    rows = zip(months.split(), ["0,11", "0,12", "0,13"], strict=True)
    series = read_series(save("Mois;Taux en %\n" + "\n".join(map(";".join, rows))))
    assert series.dates == (datetime.date(2009, 12, 1), datetime.date(2010, 1, 1), datetime.date(2010, 2, 1))
    assert series.rates.tolist() == [0.0011, 0.0012, 0.0013]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("3.1\n3.2\n3.3", None),
        ("Taux\n3,1\n3,2\n3,3", None),
        ("3.1,5\n3.2,5\n3.3,5", "1"),
        ("t,r\n0,3.1\n1,3.2\n2,3.3", None),
        ("Year,Month,Rate\n2011,1,3.3\n2010,12,3.2\n2010,11,3.1", None),
        ("Year,Month,Rate\n2021,3,3.3\n2021,2,3.2\n2021,1,3.1", None),
        ("Months ago,Rate\n0,3.3\n1,3.2\n2,3.1", None),
        ("x,Rate\n45296,3.3\n45292,3.2\n45291,3.1", None),
    ],
)
def test_a_history_with_no_dates(save, text, column):
    series = read_series(save(text), column=column)
    assert (series.dates, series.rates.tolist(), len(series)) == (None, [0.031, 0.032, 0.033], 3)
    assert "3.3000%" in str(series)


def test_a_series_goes_by_any_of_its_names(save):
    for name in "FZ1000D", "Zero-coupon yield – 10 yrs":
        assert read_series(save(DESCRIBED.format(multiplier=1)), column=name).rates.tolist() == [0.0022, 0.0024]
    stacked = save("Date;D0;Value\n2024-01;SARON;1.52\n2024-01;EG3M;1.41\n2024-02;SARON;1.55\n2024-02;EG3M;1.38")
    assert read_series(stacked, column="saron").rates.tolist() == [0.0152, 0.0155]
    with pytest.raises(InputError, match="column=: 'SARON', 'EG3M'"):
        read_series(stacked)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Rate\n3.1\n3.2x\n3.3\n3.4", "'3.2x' is not a number"),
        ("Rate\n3.1x\n3.2\n3.3", "'3.1x' is not a number"),
        ("Rate\n3.1\nNA\n3.3", "would join two steps"),
        ("Year,Rate\n2000,1.1\n2001,1.2\n2005,1.3", "not evenly spaced"),
        ("Date,Series,Value\n2025-09-22,A,4\n2025-09-23,B,2", "column=: 'A', 'B'"),
        ("Quarter,Rate\n2010Q2,3.1\n2010Q1,3.2", "no dates were found"),
        ("Tenor,Rate\n1,3\n2,4", "no dates were found"),
        ("Day,Rate\nJan-30,3\nJan-31,3\nFeb-01,3", "a day with no year"),
    ],
)
def test_a_history_in_doubt(save, text, message):
    with pytest.raises(InputError, match=message):
        read_series(save(text))


def test_percentages_near_zero_warn(save):
    with pytest.warns(UnitWarning, match="units="):
        read_series(save("Date,Rate\n2013-01-01,0.1815\n2013-02-01,0.2272"))


def test_an_undated_history_needs_its_step(save):
    rates = ps.simulate(ps.Vasicek(0.03, 0.5, 0.04, 0.01), range(60), 1, seed=1).rates[0]
    series = read_series(save("\n".join(map(repr, rates.tolist()))))
    assert ps.estimate(ps.Vasicek, series, 1).model.a == pytest.approx(ps.estimate(ps.Vasicek, rates, 1).model.a)
    with pytest.raises(InputError, match="needs dt"):
        ps.estimate(ps.Vasicek, series)


@pytest.mark.parametrize(
    "text",
    [
        "Strike (%),Expiry,Tenor,Volatility (Bps),Price,Type\n2.6,1,5,85,114,Payer",
        "Expiry,Tenor,Strike,Normal vol\n1Y,5Y,-50,90\n1Y,5Y,0,85\n1Y,5Y,50,88",
        "Expiry,Tenor,-50bp,ATM,+50bp\n1Y,5Y,90,85,88",
        "Expiry,Tenor,Black Vol,Normal Vol\n1Y,5Y,25,85",
    ],
)
def test_a_list_of_volatilities_gives_those_at_the_money(save, text):
    assert read_volatilities(save(text), kind="normal").at(1, 5) == 0.0085


@pytest.mark.parametrize(
    "heading", ["Expiry/Strike,1,2", "Cap volatilities\nExpiry,1,2", ",1%,2%", "Expiry,0.01,0.02", "Expiry,1.75,2.25"]
)
def test_strikes_are_not_taken_for_tenors(save, heading):
    with pytest.raises(InputError, match="strikes"):
        read_volatilities(save(f"{heading}\n1Y,30,25\n2Y,31,26"), kind="black")


@pytest.mark.parametrize(
    "text",
    [
        "Date,A,Date,B\n2024-01-01,1,2025-09-23,4\n,,2025-09-24,5",
        "Maturity date,Trade date,B\n2030-01-01,2025-09-23,4\n2030-01-02,2025-09-24,5",
    ],
)
def test_a_series_has_its_own_dates(save, text):
    series = read_series(save(text), column="B")
    assert ([day.day for day in series.dates], series.rates.tolist()) == ([23, 24], [0.04, 0.05])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("expiry,1Y,2Y\ntenor,,\n1Y,70,72\n2Y,80,90", "rows='tenor'"),
        (",Option expiry,\n,1Y,2Y\n1Y,70,72\n2Y,80,90", "rows='tenor'"),
        ("Expiry,2,5\n1,60,65\n3,70,75\n6,75,78\n12,80,85", "years or months"),
        ("Straddle premium (bp)\nExpiry,1Y,2Y\n1Y,70,72", "yearly volatilities"),
        ("Vol (bp/day)\nExpiry,1Y,2Y\n1Y,7,7", "yearly volatilities"),
        ("Expiry,Tenor,Strike offset,Vol\n1Y,5Y,100,90", "no row is at the money"),
    ],
)
def test_volatilities_in_doubt(save, text, message):
    with pytest.raises(InputError, match=message):
        read_volatilities(save(text), kind="normal")
