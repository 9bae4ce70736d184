"""What a user's type checker sees."""

import subprocess
import sys
from pathlib import Path

import pytest

import pdesolver as ps

PROGRAM = """
from datetime import timedelta
from typing import assert_type

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

import pdesolver as ps

curve = ps.Curve.from_zero_rates(["1Y", "5Y"], pd.Series([0.03, 0.04]), as_of="2025-09-26")
model = ps.HullWhite(curve, 0.05, ps.Piecewise(["2Y"], [0.01, 0.009]))
option = ps.Swaption(ps.Swap("2026-09-28", "2030-09-28", 0.04), "bermudan")
calls = {3: 102.0}
book: dict[str, ps.Instrument] = {"option": option, "bond": ps.CallableBond(ps.ZeroCouponBond("5Y"), calls=calls)}
any_model: ps.Model = model
bond = ps.FixedRateBond(timedelta(730), np.array([0.03, 0.04]), calendar=ps.Calendar(["2026-12-24"]))
ps.CallableBond(bond, calls=pd.Series([100.0], [1]), notice="30D")
ps.VolatilityMatrix(["1Y"], np.array([1.0]), [[0.01]], "normal")
ps.Piecewise(np.array([1.0]), pd.Series([0.01, 0.02]))
ps.simulate(model, range(3), 10, maturities=["3M", 1], seed=np.random.default_rng(1))

assert_type(ps.__version__, str)
assert_type(ps.price(option, model), ps.Result)
assert_type(ps.price_book(book, model)[0], ps.Result)
assert_type(ps.price_book(book, model, on_error="keep")[0], ps.Result | Exception)
assert_type(ps.price_book(book, model).to_frame(), pd.DataFrame)
assert_type(ps.calibrate(model, [ps.Quote(option, price=1)]).model, ps.HullWhite)
assert_type(ps.estimate(ps.CIR, [0.03], "1M").model, ps.CIR)
assert_type(ps.fit_to_curve("svensson", curve).model, ps.Curve)
assert_type(ps.fit_to_curve(ps.Vasicek, curve).model, ps.Vasicek)
assert_type(curve.discount("6M"), float)
assert_type(curve.zero_rate([1, 2]), NDArray[np.float64])
assert_type(ps.bond_price(model, 1, 5, 0.03), float)
assert_type(ps.rate_distribution(model, 1).mean(), float)
assert_type(ps.plot.risk(ps.risk(option, model)), Axes)
assert_type(ps.read_curve(pd.DataFrame()), ps.Curve)

ps.prise(option, model)  # type: ignore[attr-defined]
ps.price(model, option)  # type: ignore[arg-type]
ps.risk(option, model).dvo1  # type: ignore[attr-defined]
"""


def test_results_have_their_types_and_mistakes_are_caught(tmp_path):
    """Strict mypy reports an ignore that hides nothing."""
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--strict", tmp_path / "program.py"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    assert done.returncode == 0, done.stdout


def test_plot_is_offered_and_nothing_else_is_invented():
    assert "plot" in dir(ps)
    with pytest.raises(AttributeError, match="prise"):
        _ = ps.prise
