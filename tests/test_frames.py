"""pandas objects go in wherever arrays, mappings and tables do, and every result comes out as a frame."""

import pickle
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pdesolver as ps
from pdesolver.tables import Tabular

EXAMPLES = Path(__file__).parents[1] / "examples"
CURVE = ps.Curve.from_par_rates([1, 2, 5, 10], [0.03, 0.032, 0.035, 0.04], as_of="2025-09-26")
MODEL, BOND = ps.HullWhite(CURVE, 0.05, 0.01), ps.FixedRateBond(3, 0.04)
OPTION = ps.Swaption(ps.Swap(1, 4, 0.04), "bermudan")
FORMS = {
    "series": lambda values: pd.Series(values, index=[7, 3, 5]),
    "nullable": lambda values: pd.Series(values, dtype="Float64"),
    "objects": lambda values: pd.Series(values, dtype=object),
    "index": pd.Index,
    "column": lambda values: pd.DataFrame({4: values}),
    "row": lambda values: pd.DataFrame([values], columns=[0.1, 0.2, 0.3]),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_values_are_taken_in_order_and_never_the_labels(form):
    times, rates = [1.0, 2.0, 3.0], [0.03, 0.04, 0.05]
    assert ps.Curve.from_zero_rates(form(times), form(rates)) == ps.Curve.from_zero_rates(times, rates)
    assert ps.Swap(0, 3, form(rates), notional=form(times)) == ps.Swap(0, 3, rates, notional=times)
    assert ps.BondOption(BOND, 100, form(times)) == ps.BondOption(BOND, 100, times)
    assert_array_equal(CURVE.discount(form(times)).ravel(), CURVE.discount(times))
    assert_array_equal(ps.bond_price(MODEL, 1, 2, form(rates)).ravel(), ps.bond_price(MODEL, 1, 2, rates))


def test_a_whole_frame_is_no_list():
    with pytest.raises(ps.InputError, match="a frame of 2 rows by 2 columns"):
        ps.Curve.from_zero_rates([1, 2], pd.DataFrame([[0.03, 0.04]] * 2, columns=[0.01, 0.02]))


def test_a_series_is_a_mapping_and_a_frame_a_matrix():
    calls = pd.Series([102, 101], pd.to_datetime(["2026-09-26", "2027-09-26"]))
    assert ps.CallableBond(BOND, calls=calls).calls == {date(2026, 9, 26): 102, date(2027, 9, 26): 101}
    with pytest.raises(ps.InputError, match="twice"):
        ps.CallableBond(BOND, calls=pd.Series([102, 101], [2, 2]))
    own = ps.ShortRateModel(lambda t, r, a: -a * r, lambda t, r: 0.01, 0.03, parameters=pd.Series({"a": 0.1}))
    assert own.parameters == {"a": 0.1}
    square = [[0.02, 0.0], [0.0, 0.01]]
    assert ps.Wishart(pd.DataFrame(square), 3, square, square, square).x0 == ((0.02, 0), (0, 0.01))
    two, states = ps.G2(CURVE, 0.5, 0.01, 0.05, 0.008, -0.7), pd.DataFrame({"x": [0.01, 0.02], "y": [0.0, -0.01]})
    assert_array_equal(ps.bond_price(two, 1, 2, states), ps.bond_price(two, 1, 2, ([0.01, 0.02], [0.0, -0.01])))


@pytest.mark.parametrize("options", [{}, {"index_col": 0}, {"header": None}, {"dtype": str}])
def test_a_frame_reads_as_its_file_does(options):
    def read(name):
        return pd.read_csv(EXAMPLES / name, **options)

    assert ps.read_curve(read("treasury.csv")) == ps.read_curve(EXAMPLES / "treasury.csv")
    history, same = (ps.read_series(each, column="3 Mo") for each in (read("treasury.csv"), EXAMPLES / "treasury.csv"))
    assert (history.dates, history.rates.tolist()) == (same.dates, same.rates.tolist())


def test_labels_are_maturities_only_where_nothing_else_is():
    expected = ps.Curve.from_zero_rates([1, 2, 5], [0.0311, 0.0322, 0.0355])
    rows = pd.DataFrame(
        {"ccy": ["USD", "EUR", "EUR", "EUR"], "maturity": [1, 1, 2, 5], "zero (%)": [9, 3.11, 3.22, 3.55]}
    )
    filtered, labelled = rows[rows.ccy == "EUR"], pd.Series([3.11, 3.22, 3.55], [1, 2, 5], name="zero (%)")
    with pytest.warns(UserWarning, match="labels 1, 2, 5 and so on have no name"):
        assert_allclose(ps.read_curve(labelled).discount(5), expected.discount(5), rtol=1e-15)
    with pytest.raises(ps.InputError):
        ps.read_curve(filtered.drop(columns="maturity"))
    for table in filtered, labelled.rename_axis("years"), filtered.set_index(["ccy", "maturity"]):
        assert_allclose(ps.read_curve(table).discount([1, 2, 5]), expected.discount([1, 2, 5]), rtol=1e-15)
    with pytest.raises(ps.InputError, match="the Series: no maturities"):
        ps.read_curve(labelled.reset_index(drop=True))


def test_old_positions_do_not_undo_a_sort():
    history = pd.Series([4.5, 4.25, None, 4.0], name="rate (%)").dropna()[::-1]
    assert ps.read_series(history).rates.tolist() == [0.04, 0.0425, 0.045]


def test_a_publishers_frame_may_have_been_divided_by_100():
    frame = pd.DataFrame({"ecb_1y": [-0.81521], "ecb_10y": [-0.51234]}, pd.Index(["2020-03-09"], name="TIME_PERIOD"))
    assert ps.read_curve(frame, quote="zero").zero_rate(10) == pytest.approx(-0.0051234)
    with pytest.raises(ps.InputError, match="unit in doubt"):
        ps.read_curve(frame / 100, quote="zero")


def test_a_matrix_comes_back_from_its_frame():
    matrix = ps.read_volatilities(EXAMPLES / "volatilities.csv")
    again = ps.read_volatilities(matrix.to_frame(), kind="normal")
    assert (again.expiries, again.tenors, again.values.tolist()) == (
        matrix.expiries,
        matrix.tenors,
        matrix.values.tolist(),
    )


def test_a_dated_series_needs_no_dt_and_may_run_backward():
    rates = ps.simulate(ps.Vasicek(0.03, 0.5, 0.04, 0.01), np.arange(240) / 12, 1, seed=1).rates[0]
    series, even = (
        pd.Series(rates, pd.date_range("2000-01-01", periods=240, freq="MS")),
        ps.estimate(ps.Vasicek, rates, "1M"),
    )
    for given in series, series[::-1], series.to_period("M"), series.to_frame():
        assert ps.estimate(ps.Vasicek, given).model.a == pytest.approx(even.model.a, rel=1e-3)
    assert ps.estimate(ps.Vasicek, series.mask(series.index == "2005-01-01")).gaps == 1
    with pytest.warns(UserWarning, match="text and not dates"):
        ps.estimate(ps.Vasicek, series.set_axis(series.index.strftime("%m/%d/%Y")), "1M")


def results():
    paths, two = ps.simulate(MODEL, [0, 1, 2], 4, maturities=[1, 5], seed=1), ps.G2(CURVE, 0.5, 0.01, 0.05, 0.008, -0.7)
    risk, history = ps.risk(OPTION, MODEL), ps.read_series(EXAMPLES / "treasury.csv", column="3 Mo")
    bond, check, study = ps.price(BOND, MODEL), ps.cross_check(OPTION, MODEL), ps.convergence(OPTION, MODEL, levels=2)
    fit = ps.calibrate(MODEL, [ps.Quote(ps.Cap(1, 3, 0.04), normal_vol=0.009)])
    shape, profile = (
        ps.fit_to_curve("nelson-siegel", ps.Curve.nelson_siegel(0.04, -0.01, 0.01, 2)),
        ps.exercise_profile(OPTION, MODEL),
    )
    estimate = ps.estimate(ps.Vasicek, [0.03, 0.034, 0.036, 0.035, 0.033, 0.031, 0.03] * 3, "1M")
    surface, plane = (
        ps.value_surface(BOND, MODEL, rates=[0.01, 0.02]),
        ps.value_surface(BOND, two, time=1, factors=([0], [0, 0.01])),
    )
    return [
        (bond, (0, "clean"), bond.clean),
        (
            ps.price_book({"bond": BOND}, MODEL, "closed-form"),
            ("bond", "value"),
            ps.price(BOND, MODEL, "closed-form").value,
        ),
        (check, ("tree", "error"), check.results["tree"].error),
        (risk, (("key_rates", 2.0), "value"), risk.key_rates[2]),
        (study, (1, "order"), study.rows[1].order),
        (ps.cash_flows(BOND, CURVE), (3, "present_value"), 100 * CURVE.discount(3)),
        (profile, (2.0, "boundary"), profile.boundary[1]),
        (fit, (fit.labels[0], "price_residual"), fit.price_residuals[0]),
        (shape, (2.0, "residual"), shape.residuals[3]),
        (estimate, ("b", "standard_error"), estimate.standard_errors["b"]),
        (paths, ((3, 1.0), "yield_5"), paths.yields[2, 1, 1]),
        (paths.martingale_test(), ((2.0, 1.0), "price"), CURVE.discount(3)),
        (surface, (0.0, 0.02), surface.values[0, 1]),
        (plane, (0.0, 0.01), plane.values[0, 1]),
        (ps.fd.solve([0, 0.5, 1, 1.5, 2], [0, 1], lambda x: x, source=2), (0.0, 1.5), 3.5),
        (ps.VolatilityMatrix([1, 5], [2, 3], [[0.1, 0.2], [0.3, 0.4]], "black"), (5.0, 2.0), 0.3),
        (history, (pd.Timestamp("2025-09-26"), "rate"), 0.0402),
        (history.source, (0, "points"), 2),
    ]


def test_every_result_has_its_numbers_under_their_labels():
    found = results()
    for result, place, expected in found:
        assert result.to_frame().sort_index().loc[place] == pytest.approx(expected, rel=1e-12), type(result)
        assert result._repr_html_().startswith("<table")
    assert {type(result).__name__ for result, _, _ in found} == {each.__name__ for each in Tabular.__subclasses__()}


def test_a_books_names_stay_with_its_results():
    trades = pd.Series({"long": ps.ZeroCouponBond(9), "gone": ps.ZeroCouponBond(-1), "short": ps.ZeroCouponBond(1)})
    book = ps.price_book(trades, MODEL, on_error="keep")
    assert isinstance(book, list)
    assert book.to_frame().failure.notna().to_dict() == {"long": False, "gone": True, "short": False}
    assert "gone failed: The bond matured" in str(book)
    del book[1]
    book.sort(key=float, reverse=True)
    frame = pickle.loads(pickle.dumps(book)).to_frame()
    assert frame.value.to_dict() == pytest.approx({"short": 100 * CURVE.discount(1), "long": 100 * CURVE.discount(9)})
    with pytest.raises(ps.InputError, match=r"instruments\['gone'\]"):
        ps.price_book(trades.to_dict(), MODEL)


def test_all_but_frames_works_without_pandas():
    program = """
import sys
sys.modules["pandas"] = None
import pdesolver as ps
book = ps.price_book({"a": ps.ZeroCouponBond("1Y")}, ps.HullWhite(ps.Curve.flat(0), 0.1, 0.01), "closed-form")
print(book)
book.to_frame()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=EXAMPLES.parent)
    assert "100.00000000" in done.stdout
    assert done.stderr.endswith("to_frame() needs pandas; run pip install pandas.\n")
