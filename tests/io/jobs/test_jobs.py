import datetime
import math
import re

import pytest

import pdesolver as ps
from pdesolver.errors import InputError
from pdesolver.io import read_job

CURVE = "curve = { flat = 0.03 }\n"
MODEL = 'model = { type = "hull-white", a = 0.1, sigma = 0.01 }\n'
TRADE = 'trade = [{ type = "zero-coupon-bond", maturity = 5 }]\n'


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "rates.csv").write_text(
            "Date,1 Mo,3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr,20 Yr,30 Yr\n2024-03-05"
            + ",6" * 11
            + "\n2024-03-04"
            + ",4" * 11
            + "\n"
        )
        (tmp_path / "job.toml").write_text(text, encoding="utf-8")
        return read_job(tmp_path / "job.toml")

    return read


def with_trade(keys):
    return f"{CURVE}{MODEL}trade = [{{ {keys} }}]"


def with_model(keys):
    return f"{CURVE}{TRADE}model = {{ {keys} }}"


def with_curve(keys):
    return f"{MODEL}{TRADE}curve = {{ {keys} }}"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('type = "zero-coupon-bond", maturity = 5, face = 1', ps.ZeroCouponBond(5, face=1)),
        (
            'type = "fixed-rate-bond", maturity = 5, coupon = 0.04, frequency = 2',
            ps.FixedRateBond(5, 0.04, frequency=2),
        ),
        ('type = "swap", start = 0, end = 5, rate = 0.03, payer = false', ps.Swap(0, 5, 0.03, payer=False)),
        (
            'type = "swaption", start = 1, end = 5, rate = 0.03, notional = 1e6, exercise = [1, 2]',
            ps.Swaption(ps.Swap(1, 5, 0.03, notional=1e6), [1, 2]),
        ),
        (
            'type = "bond-option", maturity = 5, strike = 90, exercise = 2, kind = "put"',
            ps.BondOption(ps.ZeroCouponBond(5), 90, 2, kind="put"),
        ),
        (
            'type = "bond-option", maturity = 5, coupon = 0.04, strike = 100, exercise = 2',
            ps.BondOption(ps.FixedRateBond(5, 0.04), 100, 2),
        ),
    ],
)
def test_a_trade_is_its_constructors_arguments(read, keys, expected):
    assert read(with_trade(keys)).trades == {"1": expected}


@pytest.mark.parametrize(("name", "cls"), [("vasicek", ps.Vasicek), ("cir", ps.CIR)])
def test_a_model_that_needs_no_curve(read, name, cls):
    job = read(f'{TRADE}model = {{ type = "{name}", r0 = 0.03, a = 0.2, b = 0.05, sigma = 0.02 }}')
    assert job.model == cls(0.03, 0.2, 0.05, 0.02)


def test_a_curve_that_the_model_does_not_take_is_not_dropped_in_silence(read):
    with pytest.warns(UserWarning, match=r"\[curve\] is not used: vasicek"):
        read(with_model('type = "vasicek", r0 = 0.03, a = 0.2, b = 0.05, sigma = 0.02'))


def test_a_model_may_hold_another(read):
    job = read(with_model('type = "shifted", model = { type = "cir", r0 = 0.02, a = 0.2, b = 0.03, sigma = 0.08 }'))
    assert job.model.model == ps.CIR(0.02, 0.2, 0.03, 0.08)
    assert job.model.curve.discount(1) == pytest.approx(math.exp(-0.03), abs=1e-13)


def test_an_inline_table_is_a_stepped_parameter(read):
    job = read(with_model('type = "black-karasinski", a = 0.1, sigma = { times = [2], values = [0.3, 0.2] }'))
    assert job.model.sigma == ps.Piecewise([2], [0.3, 0.2])


@pytest.mark.parametrize(
    ("keys", "discount"),
    [
        ("flat = 0.03", math.exp(-0.015)),
        ('flat = 0.04, compounding = "semiannual"', 1 / 1.02),
        ("times = [0.5, 2], rates = [0.02, 0.03]", math.exp(-0.01)),
        ('file = "rates.csv"', 1 / 1.03),
        ('file = "rates.csv", date = 2024-03-04', 1 / 1.02),
        ('file = "rates.csv", date = "2024-03-04"', 1 / 1.02),
    ],
)
def test_the_forms_of_a_curve(read, keys, discount):
    assert read(with_curve(keys)).model.curve.discount(0.5) == pytest.approx(discount, abs=1e-13)


def test_as_of_dates_the_job_and_its_curve(read):
    job = read("as_of = 2025-01-01\n" + with_curve("times = [2026-01-01, 2027-01-01], rates = [0.02, 0.03]"))
    assert job.as_of == job.model.curve.as_of == datetime.date(2025, 1, 1)
    assert job.model.curve.discount(2) == pytest.approx(math.exp(-0.06), abs=1e-13)


def test_ids_are_text_in_the_files_order(read):
    trades = "".join(
        f'[[trade]]\ntype = "zero-coupon-bond"\nmaturity = 1\n{id}\n' for id in ('id = "z"', "id = 70", "")
    )
    assert list(read("\ufeff" + CURVE + MODEL + trades).trades) == ["z", "70", "3"]


ZERO = 'type = "zero-coupon-bond", maturity = 5'
SWAPTION = 'type = "swaption", start = 1, end = 5, rate = 0.03'
HULL_WHITE = 'type = "hull-white", a = 0.1'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[model", "not valid TOML"),
        (CURVE + MODEL + "trades = []", "unknown key 'trades'; did you mean 'trade'?"),
        (CURVE + TRADE, "add a [model] table"),
        (MODEL + TRADE, "hull-white is fitted to a curve; add a [curve] table"),
        (CURVE + MODEL + "[trade]", "start each with [[trade]]"),
        (CURVE + MODEL + "trade = [3]", "trade 1: 3 is not a table"),
        ("curve = 0.03\n" + MODEL + TRADE, "[curve]: 0.03 is not a table"),
        ('as_of = "today"', "as_of is 'today'; give a date"),
        ("as_of = 2024-03-04\n" + with_curve('file = "rates.csv"'), "of 2024-03-05, but the job's as_of is 2024-03-04"),
        (with_curve("flt = 0.03"), "[curve]: unknown key 'flt'; did you mean 'flat'?"),
        (with_curve('flat = 0.03, file = "rates.csv"'), "give exactly one of"),
        (with_curve("flat = 0.03, rate = 0.04"), "unknown key 'rate'"),
        (with_curve("times = [1]"), "missing 'rates'"),
        (with_curve("file = 3"), "file=3 is not a path"),
        (with_curve('file = "absent.csv"'), "absent.csv: cannot read the file"),
        (with_curve('file = "rates.csv", dat = 2024-03-04'), "did you mean 'date'?"),
        (with_model("a = 0.1"), "[model]: missing 'type'"),
        (with_model('type = "HullWhite"'), "did you mean 'hull-white'?"),
        (with_model('type = "short-rate-model"'), "build it in Python"),
        (with_model(HULL_WHITE), "[model]: missing 'sigma'"),
        (with_model(HULL_WHITE + ", sigam = 0.01"), "unknown key 'sigam'; did you mean 'sigma'?"),
        (with_model(HULL_WHITE + ", volatility = 0.01"), "use one of a, sigma"),
        (with_model(HULL_WHITE + ", sigma = -0.01"), "[model]: sigma"),
        (with_model(HULL_WHITE + ', sigma = "0.02 / 2"'), "[model]: sigma"),
        (with_model(HULL_WHITE + ", sigma = { times = [1], value = [1, 2] }"), "sigma: unknown key 'value'; did you"),
        (
            with_trade(SWAPTION + ', id = "x", notinal = 1'),
            "trade 'x': unknown key 'notinal'; did you mean 'notional'?",
        ),
        (with_trade('type = "swaption", start = 1'), "missing 'end', 'rate'"),
        (with_trade('type = "bond-option", maturity = 5, frequency = 2, strike = 9, exercise = 1'), "missing 'coupon'"),
        (with_trade(ZERO + ", id = 1.5"), "id=1.5 is not text"),
        (with_trade(f'{ZERO}, id = "x" }}, {{ {ZERO}, id = "x"'), "trade 2: id='x' is taken"),
    ],
)
def test_a_bad_job_is_refused_with_the_place_and_the_remedy(read, text, message):
    with pytest.raises(InputError, match=rf"job\.toml: .*{re.escape(message)}"):
        read(text)


@pytest.mark.parametrize("wrong", ['"x"', "true", "[]", '[[1], "x"]', "{}", "nan", "12:00:00", "2025-01-01T12:00:00"])
@pytest.mark.parametrize(
    "template",
    [
        with_curve("times = [1, 2], rates = [0.02, 0.03], compounding = 'annual', interpolation = 'log-linear'"),
        with_curve("file = 'rates.csv', date = 2024-03-04"),
        with_model("type = 'black-karasinski', a = 0.1, sigma = 0.2, shift = 0.01"),
        with_model("type = 'affine', r0 = 0.03, drift = [0.01, -0.2], variance = [0.0001, 0]"),
        with_trade("type = 'swaption', start = 1, end = 5, rate = 0.03, frequency = 2, notional = 1, exercise = 1"),
        with_trade(
            "type = 'bond-option', maturity = 5, coupon = 0.04, face = 1, strike = 90, exercise = 2, kind = 'put'"
        ),
    ],
    ids=["rates", "file", "black-karasinski", "affine", "swaption", "bond-option"],
)
def test_a_value_of_the_wrong_kind_under_any_key_is_bad_input(read, template, wrong):
    head, _, last = template.rpartition("\n")
    for value in re.finditer(r"(?<=\w = )(\[[^{\]]*\]|'[^']*'|[\d.-]+)", last):
        with pytest.raises(InputError):
            read(f"{head}\n{last[: value.start()]}{wrong}{last[value.end() :]}")
