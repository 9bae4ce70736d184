import tomllib

import numpy as np
import pytest

import pdesolver as ps

RATES = ps.simulate(ps.Vasicek(0.04, 0.8, 0.04, 0.008), np.arange(360) / 12, 1, seed=1).rates[0].round(6)


@pytest.fixture
def history(tmp_path):
    rows = (f"{1990 + month // 12}-{month % 12 + 1:02}-01,{100 * rate:.4f}\n" for month, rate in enumerate(RATES))
    (tmp_path / "history.csv").write_text("date,rate\n" + "".join(rows))
    return tmp_path / "history.csv"


@pytest.mark.parametrize(("name", "family"), [("vasicek", ps.Vasicek), ("cir", ps.CIR)])
def test_the_model_is_written(run, history, tmp_path, name, family):
    result = run("estimate", history, "--model", name, "--dt", "1/12", "--output", tmp_path / "model.toml")
    model, expected = tomllib.loads((tmp_path / "model.toml").read_text())["model"], ps.estimate(family, RATES, 1 / 12)
    assert (result.exit_code, model.pop("type")) == (0, name)
    assert model == pytest.approx({key: getattr(expected.model, key) for key in ("r0", "a", "b", "sigma")}, rel=1e-4)
    assert "standard error" in result.stdout


def test_the_dates_give_the_step(run, history, tmp_path):
    run("estimate", history, "--output", tmp_path / "model.toml")
    speed = tomllib.loads((tmp_path / "model.toml").read_text())["model"]["a"]
    assert speed == pytest.approx(ps.estimate(ps.Vasicek, RATES, 1 / 12).model.a, rel=1e-3)
    assert "warning: --dt is 1/252" in run("estimate", history, "--dt", "1/252").stderr


@pytest.mark.parametrize("text", ["0", "1/0", "monthly", "nan"])
def test_a_bad_step(run, history, text):
    result = run("estimate", history, "--dt", text)
    assert (result.exit_code, "error: --dt is" in result.stderr) == (2, True)
