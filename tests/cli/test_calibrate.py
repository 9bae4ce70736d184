import json
import tomllib
from pathlib import Path

import pytest

import pdesolver as ps
from pdesolver.io import read_job

EXAMPLE = Path(__file__).parents[2] / "examples" / "calibrate.toml"
BERMUDAN = 'id = "b", type = "swaption", start = 1, end = 4, rate = 0.03, exercise = "bermudan"'
MATRIX = 'calibration = { file = "vols.csv", kind = "normal", units = "bp" }'


def quotes(*terms):
    tables = (f'{{ type = "swaption", end = 10, rate = 0.03, {each} }}' for each in terms)
    return f"quote = [{', '.join(tables)}]"


def test_the_example_fits_nine_pieces(run):
    result = run("calibrate", EXAMPLE)
    assert result.exit_code == 0
    assert tomllib.loads(result.stdout)["model"]["sigma"]["times"] == list(range(1, 9))
    assert result.stderr.count("Swaption from") == 9


def test_the_saved_model_gives_exactly_the_fitted_price(run, job, tmp_path):
    (tmp_path / "vols.csv").write_text("expiry,1Y,2Y,3Y\n1Y,100,98,96\n2Y,99,97,95\n3Y,97,95,93\n")
    path, saved = job(BERMUDAN, top=MATRIX), tmp_path / "model.toml"
    assert run("calibrate", path, "--output", saved).exit_code == 0
    loaded = read_job(path)
    fit = ps.calibrate_to_coterminals(loaded.model, loaded.trades["b"], loaded.calibration.volatilities)
    fitted = ps.price(loaded.trades["b"], fit.model).value
    path.write_text(f"curve = {{ flat = 0.03 }}\ntrade = [{{ {BERMUDAN} }}]\n{saved.read_text()}")
    assert json.loads(run("price", path, "--format", "json").stdout)["trades"][0]["value"] == fitted


def test_prices_give_back_their_parameters(run, job):
    truth = ps.HullWhite(ps.Curve.flat(0.03), 0.04, 0.008)
    prices = {start: ps.price(ps.Swaption(ps.Swap(start, 10, 0.03)), truth, "closed-form").value for start in (1, 4, 8)}
    listed = quotes(*(f"start = {start}, price = {price}" for start, price in prices.items()))
    result = run("calibrate", job(BERMUDAN, top=f'calibration = {{ free = ["a", "sigma"] }}\n{listed}'))
    model = tomllib.loads(result.stdout)["model"]
    assert (model["a"], model["sigma"]) == pytest.approx((0.04, 0.008), rel=1e-5)


def test_a_fit_that_fails_leaves_the_file_alone(run, job, tmp_path):
    saved = tmp_path / "model.toml"
    saved.write_text("before")
    top = quotes("start = 1, normal_vol = 0.015", "start = 2, normal_vol = 0.006")
    result = run("calibrate", job(BERMUDAN, top=top, sigma="{ times = [1], values = [0.01, 0.01] }"), "--output", saved)
    assert (result.exit_code, saved.read_text()) == (1, "before")
    assert "cannot match quote 2" in result.stderr


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ("", "nothing to fit"),
        ('calibration = { fre = ["a"] }', "did you mean 'free'"),
        ('calibration = { file = "v.csv", trade = "c" }', "not a swaption of this job"),
        (f"{MATRIX}\n{quotes('start = 1, price = 1')}", "keep one"),
        (quotes("start = 1, normal_vols = 0.01"), "quote 1: unknown key 'normal_vols'; did you mean 'normal_vol'"),
        (quotes("start = 1, price = 1, spread = 0.01"), "a quote takes no spread"),
    ],
)
def test_bad_input(run, job, top, message):
    result = run("calibrate", job(BERMUDAN, top=top))
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_job_is_never_overwritten(run, job):
    path = job(BERMUDAN, top=quotes("start = 1, normal_vol = 0.01"))
    assert "which the job reads" in run("calibrate", path, "--output", path).stderr
