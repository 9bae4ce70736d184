"""What is saved comes back equal, and prices to the last digit."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pdesolver as ps
from pdesolver.models.generalized import SoftFloor

DAY, RATES, TENORS = "2025-09-15", [0.1 / 3, 0.1 / 2.9, 0.1 / 2.7], ["6M", "2Y", "10Y"]
STEPS, SQUARE = ps.Piecewise(["2027-01-04", 5], [0.1 / 9, 0.01, 0.009]), [[0.02, 0.001], [0.001, 0.01]]


def curves():
    overnight = ps.Curve.from_swap_rates(TENORS, RATES, "EUR-ESTR", as_of=DAY)
    return [
        ps.Curve.flat(0.1 / 3),
        ps.Curve.flat(0.1 / 3, "simple", as_of=DAY),
        ps.Curve.from_zero_rates(["2026-01-05", "2Y", 10], RATES, "annual", "monotone-cubic", as_of=DAY),
        ps.Curve.from_zero_rates(np.arange(1, 151) / 3, 0.03 + np.arange(150) / 7e4),
        ps.Curve.from_discount_factors([0, 1, 10], [1, 0.29 / 0.3, 0.7], "linear-zero"),
        ps.Curve.from_par_rates(["2026-03-31", 2, 10], RATES, 4, as_of=DAY),
        overnight,
        ps.Curve.from_swap_rates(np.array([1, 2, 10]), RATES, "EUR-EURIBOR-6M", as_of=DAY, discount=overnight),
        ps.Curve.from_swap_rates(TENORS, RATES, "EUR-EURIBOR-6M", as_of=DAY, discount=ps.Curve.flat(0.02)),
        ps.Curve.nelson_siegel(0.04, -0.01, 0.01, 7 / 3),
        ps.Curve.svensson(0.04, -0.01, 0.01, 0.005, 7 / 3, 9, as_of=DAY),
        ps.read_curve(Path(__file__).parents[3] / "examples" / "treasury.csv"),
    ]


def models():
    curve, other = curves()[6], curves()[4]
    vasicek, cir = ps.Vasicek(0.03, 1 / 3, 0.04, 0.01), ps.CIR(0.03, 1 / 3, ps.Piecewise([], [0.04]), 0.1)
    return [
        vasicek,
        cir,
        ps.CKLS(0.03, 1 / 3, 0.04, 0.2, 0.8),
        ps.Affine(0.03, (0.01, -1 / 3), (ps.Piecewise([2], [1e-5, 2e-5]), 0.004)),
        ps.ExponentialVasicek(0.03, 1 / 3, 0.04, 0.2),
        ps.HullWhite(curve, 0.05, STEPS),
        ps.BlackKarasinski(curve, 0.1, 0.25, 0.01),
        ps.G2(curve, 0.5, STEPS, 0.05, 0.008, -2 / 3),
        ps.GeneralizedHullWhite(curve, 0.05, 0.01, SoftFloor(0.005)),
        ps.Shifted(ps.WithJumps(cir, 2, stats.gamma(2, scale=0.004)), curve),
        ps.Shifted(ps.HullWhite(other, 0.05, 0.01), curve),
        ps.WithJumps(cir, 2, stats.truncnorm(0, np.inf, scale=0.004)),
        ps.WithJumps(vasicek, 2, stats.norm(0.001, 0.005)),
        ps.WithJumps(vasicek, 2, stats.rv_discrete(values=([-0.0025, 0.0025], [0.4, 0.6]))()),
        ps.Wishart(SQUARE, 3, -np.array(SQUARE), SQUARE, np.eye(2)),
    ]


def again(thing, folder):
    ps.save(thing, folder / "saved.toml")
    lines = (folder / "saved.toml").read_text("utf-8").splitlines()
    assert max(len(line) for line in lines if not line.startswith("#")) <= 80
    return ps.load(str(folder / "saved.toml"))


def test_things_are_equal_when_their_arguments_are():
    ones, others = [*curves(), *models()], [*curves(), *models()]
    assert [[one == other for other in others] for one in ones] == np.eye(len(ones), dtype=bool).tolist()
    assert len({*ones, *others, *pickle.loads(pickle.dumps(ones))}) == len(ones)


@pytest.mark.parametrize("curve", curves())
def test_a_curve(curve, tmp_path):
    loaded, times = again(curve, tmp_path), np.linspace(0, 40, 99)
    assert (loaded, loaded.as_of, loaded.discount(times).tolist()) == (
        curve,
        curve.as_of,
        curve.discount(times).tolist(),
    )
    one, other = (
        ps.risk(ps.ZeroCouponBond(7), ps.HullWhite(each, 0.05, 0.01), "closed-form") for each in (curve, loaded)
    )
    assert one == other


@pytest.mark.parametrize("model", models(), ids=lambda model: type(model).__name__)
def test_a_model(model, tmp_path):
    loaded = again(model, tmp_path)
    assert loaded == model
    assert ps.yield_curve(loaded, [1, 5], tol=1e-5).tolist() == ps.yield_curve(model, [1, 5], tol=1e-5).tolist()


def test_a_saved_model_is_a_job_once_it_has_a_trade(tmp_path):
    model, path = ps.HullWhite(curves()[6], 0.05, STEPS), tmp_path / "job.toml"
    ps.save(model, path)
    path.write_text(path.read_text() + '\n[[trade]]\ntype = "zero-coupon-bond"\nmaturity = "2030-06-15"\n')
    job = ps.io.read_job(path)
    assert (job.model, ps.load(path)) == (model, model)
    assert ps.price(job.trades["1"], job.model).value == pytest.approx(100 * model.curve.discount("2030-06-15"))


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        (ps.HullWhite(ps.Curve.flat(0.03), 0.05, lambda t: 0.01), "sigma is a function"),
        (ps.GeneralizedHullWhite(ps.Curve.flat(0.03), 0.05, 0.2, np.exp), "rate is a function"),
        (ps.Shifted(ps.ShortRateModel(lambda t, r: 0, lambda t, r: 0.01, 0.03), ps.Curve.flat(0.03)), "your own code"),
        (ps.WithJumps(ps.Vasicek(0.03, 0.3, 0.04, 0.01), 1, stats.rv_histogram(([1], [0, 0.01]))()), "of your own"),
        (ps.ZeroCouponBond(5), "a Curve or a model"),
    ],
)
def test_what_cannot_be_saved_leaves_the_file_alone(thing, words, tmp_path):
    (tmp_path / "kept.toml").write_text("kept")
    with pytest.raises(ps.InputError, match=words):
        ps.save(thing, tmp_path / "kept.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_a_missing_folder_and_a_later_format_are_named(tmp_path):
    with pytest.raises(ps.InputError, match="check the folder"):
        ps.save(ps.Curve.flat(0.03), tmp_path / "none" / "curve.toml")
    (tmp_path / "new.toml").write_text("format = 2\ncurve = { flat = 0.03 }")
    with pytest.raises(ps.InputError, match="upgrade"):
        ps.load(tmp_path / "new.toml")


def test_a_job_that_is_still_to_be_calibrated_says_so():
    with pytest.warns(UserWarning, match="load does not run"):
        assert ps.load(Path(__file__).parents[3] / "examples" / "sofr.toml").sigma == 0.01


def test_a_model_as_format_1_saves_it():
    overnight = ps.Curve.from_swap_rates(["1Y", "5Y"], [0.02, 0.025], "EUR-ESTR", as_of=DAY)
    forward = ps.Curve.from_swap_rates(["1Y", "5Y"], [0.022, 0.027], "EUR-EURIBOR-6M", as_of=DAY, discount=overnight)
    inner = ps.HullWhite(ps.Curve.from_par_rates([2, 10], [0.03, 0.04]), 0.05, ps.Piecewise([2], [0.01, 0.009]))
    assert ps.load(Path(__file__).parents[1] / "format1" / "saved.toml") == ps.Shifted(inner, forward)
