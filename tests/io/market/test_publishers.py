"""Small files in the publishers' layouts. The numbers are invented, but for the Treasury's in the example."""

import datetime
from pathlib import Path

import pytest

from pdesolver.io.market import read_curve, read_series

DAY = datetime.date(2025, 3, 4)
KEY = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM."
FED = """"Note: This is not an official Federal Reserve statistical release."

Series,Compounding Convention,Mnemonic(s)
Zero-coupon yield,Continuously Compounded,SVENYXX
Par yield,Coupon-Equivalent,SVENPYXX
Instantaneous forward rate,Continuously Compounded,SVENFXX
One-year forward rate,Coupon-Equivalent,SVEN1FXX
Parameters,N/A,BETA0 to TAU2

Date,BETA0,SVEN1F01,SVENF01,SVENPY01,SVENPY10,SVENY01,SVENY10,SVENY30,TAU1,TAU2
2025-03-04,3.9,3.8,3.7,3.1,4.1,3,4,NA,0.3,-999.99
2025-03-05,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA
"""
API = "KEY,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT,UNIT_MULT\n"
API += "".join(
    f"{KEY}{code},B,{code},2025-03-0{day},{value + day - 4},A,6,{title},PCPA,0\n"
    for code, value, title in [
        ("BETA0", 1, "Yield curve parameters"),
        ("IF_1Y", 7, "Yield curve instantaneous forward rate 1-year maturity"),
        ("SR_10Y", 4, "Yield curve spot rate 10-year maturity"),
        ("SR_1Y", 3, "Yield curve spot rate 1-year maturity"),
    ]
    for day in (3, 4)
)
PORTAL = f"DATE,TIME PERIOD,1-year spot rate ({KEY}SR_1Y),10-year spot rate ({KEY}SR_10Y)\n2025-03-04,04 Mar 2025,3,4"
EIOPA = ",Euro\n,EUR_04_03_2025_SWP_LLP_20\nCoupon_freq,1\nLLP,20\nUFR,3.45\nalpha,0.1\nVA,n/a\n1,0.03\n10,0.04"
ENGLAND = ",UK OIS spot curve\n\nMaturity\nyears:,1,10\n\n03 Mar 25,2,3\n04 Mar 25,3,4\n05 Mar 25,,"


@pytest.mark.parametrize(
    ("text", "publisher", "quote", "compounding"),
    [
        ('Date,"10 Yr","1 Mo","1 Yr"\n03/05/2025,,,\n03/04/2025,4,,3', "US Treasury", "par", "semiannual"),
        ("observation_date,DGS1,DGS10\n2025-03-04,3,4", "FRED", "par", "semiannual"),
        (FED, "Federal Reserve", "zero", "continuous"),
        (API, "ECB", "zero", "continuous"),
        (PORTAL, "ECB", "zero", "continuous"),
        (EIOPA, "EIOPA", "zero", "annual"),
        (ENGLAND, "Bank of England", "zero", "continuous"),
    ],
    ids=["treasury", "fred", "fed", "ecb api", "ecb portal", "eiopa", "england"],
)
def test_a_curve_needs_no_arguments(save, text, publisher, quote, compounding):
    source = read_curve(save(text)).source
    assert (source.publisher, source.date, source.quote, source.compounding) == (publisher, DAY, quote, compounding)
    assert source.quotes == ((1, 0.03), (10, 0.04))


def test_the_federal_reserve_has_par_yields_too(save):
    assert read_curve(save(FED), quote="par").source.quotes == ((1, 0.031), (10, 0.041))


@pytest.mark.parametrize(
    "text",
    [
        "DATE,DTB3\n2025-03-03,.\n2025-03-04,0.05",
        "observation_date,DTB3\n2025-03-03,\n2025-03-04,0.05",
        '"DATE","TIME PERIOD","Euro short-term rate (EST.B.EU000A2X2A25.WT)"\n"2025-03-04","04 Mar 2025","0.05"',
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE,DECIMALS\nEST.B.EU000A2X2A25.WT,B,2025-03-04,0.05,3",
    ],
)
def test_a_series_near_zero_is_still_percent(save, text):
    series = read_series(save(text))
    assert (series.dates, list(series.rates)) == ((DAY,), [0.0005])


def test_the_treasury_example():
    path = Path(__file__).parents[3] / "examples" / "treasury.csv"
    assert read_curve(path).discount(10) == pytest.approx(0.656082666, abs=1e-9)
    assert read_curve(path).discount(1.5 / 12) == pytest.approx(1 / (1 + 0.042 * 1.5 / 12), abs=1e-13)
    earlier = read_curve(path, date=datetime.date(2025, 1, 2))
    coupons = sum(0.0457 / 2 * earlier.discount(half / 2) for half in range(1, 21))
    assert coupons + earlier.discount(10) == pytest.approx(1, abs=1e-12)
