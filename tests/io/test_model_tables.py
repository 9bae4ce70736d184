import pytest

import pdesolver as ps
from pdesolver.io import read_job
from pdesolver.io.catalogue import MODELS
from pdesolver.io.model_tables import model_table

CURVE, STEPS = ps.Curve.flat(0.03), ps.Piecewise([1 / 3], [0.1 / 7, 0.1 / 9])
CASES = [
    ps.Affine(0.03, (STEPS, -1 / 3), (1e-4, 0.0)),
    ps.BlackKarasinski(CURVE, STEPS, 1 / 3, 0.01),
    ps.CIR(0.03, 1 / 3, 0.04, 0.05),
    ps.CKLS(0.03, 1 / 3, 0.04, 0.1, 0.7),
    ps.ExponentialVasicek(0.03, 1 / 3, 0.04, 0.2),
    ps.HullWhite(CURVE, 1 / 30, STEPS),
    ps.Shifted(ps.Vasicek(0.03, 1 / 3, 0.04, STEPS), CURVE),
    ps.Vasicek(0.03, 1 / 3, 0.04, 0.01),
]


def test_every_model_has_a_case():
    assert {type(model) for model in CASES} == set(MODELS.values())


@pytest.mark.parametrize("model", CASES, ids=lambda model: type(model).__name__)
def test_a_model_reads_back_to_the_same_price(model, tmp_path):
    (tmp_path / "job.toml").write_text("curve = { flat = 0.03 }\n" * hasattr(model, "curve") + model_table(model))
    read, bond = read_job(tmp_path / "job.toml", needs_trades=False).model, ps.ZeroCouponBond(2)
    assert ps.price(bond, read, tol=1e-4).value == ps.price(bond, model, tol=1e-4).value
