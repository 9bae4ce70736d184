import pytest
from scipy import stats

import pdesolver as ps
from pdesolver.io import read_job
from pdesolver.io.specs.catalogue import MODELS
from pdesolver.io.specs.writing import model_table
from pdesolver.models.generalized import SoftFloor

CURVE, STEPS = ps.Curve.flat(0.03), ps.Piecewise([1 / 3], [0.1 / 7, 0.1 / 9])
CASES = [
    ps.Affine(0.03, (STEPS, -1 / 3), (1e-4, 0.0)),
    ps.BlackKarasinski(CURVE, STEPS, 1 / 3, 0.01),
    ps.CIR(0.03, 1 / 3, 0.04, 0.05),
    ps.CKLS(0.03, 1 / 3, 0.04, 0.1, 0.7),
    ps.ExponentialVasicek(0.03, 1 / 3, 0.04, 0.2),
    ps.GeneralizedHullWhite(CURVE, 1 / 30, STEPS, SoftFloor(0.01 / 3, -0.001)),
    ps.HullWhite(CURVE, 1 / 30, STEPS),
    ps.Shifted(ps.Vasicek(0.03, 1 / 3, 0.04, STEPS), CURVE),
    ps.Vasicek(0.03, 1 / 3, 0.04, 0.01),
    ps.G2(CURVE, 1 / 3, 0.01, 0.05, 0.008, -2 / 3),
    ps.WithJumps(ps.CIR(0.03, 1 / 3, 0.04, 0.05), 1 / 3, stats.gamma(1.5, 0.001, scale=0.01 / 3)),
    ps.WithJumps(ps.Vasicek(0.03, 1 / 3, 0.04, STEPS), 2, stats.rv_discrete(values=([-0.01, 0.005], [1 / 3, 2 / 3]))()),
    ps.Wishart(
        [[0.02, 0.001], [0.001, 0.01]], 10 / 3, [[-0.3, 0], [0.1, -0.1]], [[0.04, 0], [0, 0.02]], [[1, 0], [0, 1]]
    ),
]


def test_every_model_has_a_case():
    assert {type(model) for model in CASES} == set(MODELS.values())


@pytest.mark.parametrize("model", CASES, ids=lambda model: type(model).__name__)
def test_a_model_reads_back_to_the_same_price(model, tmp_path):
    (tmp_path / "job.toml").write_text("curve = { flat = 0.03 }\n" * hasattr(model, "curve") + model_table(model))
    read, bond = read_job(tmp_path / "job.toml", needs_trades=False).model, ps.ZeroCouponBond(2)
    method = "closed-form" if isinstance(model, ps.Wishart) else "pde"
    assert ps.price(bond, read, method, tol=1e-4).value == ps.price(bond, model, method, tol=1e-4).value


@pytest.mark.parametrize(
    ("size", "words"),
    [
        ("0.01", "not a distribution"),
        ('{ type = "normal", scale = 0.01 }', "did you mean 'norm'"),
        ('{ type = "describe" }', "unknown type"),
        ('{ type = "norm", loc = 0.001 }', "missing 'scale'"),
        ('{ type = "gamma", scale = 0.01 }', "missing 'a'"),
        ('{ type = "norm", scale = -0.01 }', "not one valid distribution"),
        ("{ values = [0.01, 0.02], probabilities = [0.5, 0.4] }", "add up to 1"),
    ],
)
def test_a_bad_size_is_explained(size, words, tmp_path):
    inner = '{ type = "vasicek", r0 = 0.03, a = 0.3, b = 0.04, sigma = 0.01 }'
    (tmp_path / "job.toml").write_text(f'[model]\ntype = "with-jumps"\nintensity = 1\nsize = {size}\nmodel = {inner}')
    with pytest.raises(ps.InputError, match=words):
        read_job(tmp_path / "job.toml", needs_trades=False)
