"""Hard inputs, each a whole kind. Every grid must reach its tolerance, and be honest about it."""

import math

import numpy as np
import pytest

import pdesolver as ps

JUMPING = ps.Curve.from_zero_rates([1, 2, 5], [0.01, 0.03, 0.024])
STEPPED = ps.Piecewise([0.7, 1.3], [0.02, 0, 0.002])
WITH_FORMULAS = {
    "feller-broken": ps.CIR(0.01, 0.2, 0.03, 0.3),
    "feller-far-broken": ps.CIR(0.01, 0.05, 0.02, 0.4),
    "from-zero": ps.CIR(0, 0.4, 0.02, 0.08),
    "absorbed-at-zero": ps.CIR(0.03, 0.3, 0, 0.1),
    "cir-drift-dwarfs": ps.CIR(0.01, 1, 0.06, 0.003),
    "cir-falling-far": ps.CIR(0.2, 0.8, 0.01, 0.05),
    "cir-fast": ps.CIR(0.02, 20, 0.04, 0.1),
    "cir-plus-plus": ps.Shifted(ps.CIR(0.01, 0.4, 0.02, 0.08), JUMPING),
    "no-reversion": ps.Vasicek(0.04, 0, 0.06, 0.015),
    "tiny-reversion": ps.Vasicek(0.04, 1e-9, 0.06, 0.015),
    "negative-reversion": ps.HullWhite(JUMPING, -0.1, 0.01),
    "fast-reversion": ps.HullWhite(JUMPING, 20, 0.05),
    "no-volatility": ps.Vasicek(0.01, 0.4, 0.06, 0),
    "drift-dwarfs": ps.Vasicek(0.01, 1, 0.06, 1e-4),
    "huge-volatility": ps.HullWhite(JUMPING, 0.3, 0.14),
    "stepped-volatility": ps.HullWhite(JUMPING, ps.Piecewise([3], [0.01, 0.4]), STEPPED),
    "negative-rates": ps.HullWhite(ps.Curve.flat(-0.01), 0.02, 0.005),
    "high-rates": ps.HullWhite(ps.Curve.flat(0.45), 0.1, 0.08),
    "moving-level": ps.Vasicek(0.03, lambda t: 0.3 + 0.02 * t, lambda t: 0.04 + 0.02 * math.sin(5 * t), 0.01),
}


def at_the_money(model, expiry, maturity):
    near, far = ps.yield_curve(model, [expiry, maturity]) * [expiry, maturity]
    return ps.BondOption(ps.ZeroCouponBond(maturity), 100 * math.exp(near - far), expiry)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize(("expiry", "maturity"), [(2, 5), (1 / 365, 10), (0.5 / 365, 1 / 365)])
@pytest.mark.parametrize("name", WITH_FORMULAS)
def test_options_in_every_corner(assert_priced, name, expiry, maturity, method):
    model = WITH_FORMULAS[name]
    option = at_the_money(model, expiry, maturity)
    exact = ps.price(option, model, "closed-form")
    assert_priced(option, model, method, exact.value, slack=exact.error)


@pytest.mark.parametrize("name", ["feller-broken", "cir-fast", "moving-level", "negative-rates"])
def test_fifty_years(assert_priced, name):
    bond, model = ps.FixedRateBond(50, 0.04), WITH_FORMULAS[name]
    exact = ps.price(bond, model, "closed-form")
    assert_priced(bond, model, "pde", exact.value, tol=1e-8, slack=exact.error)


def jumping_level(t):
    return 0.03 if t < 2.3456 else 0.07


TWINS = {
    "ckls-as-cir": (ps.CKLS(0.01, 0.2, 0.03, 0.3, 0.5), WITH_FORMULAS["feller-broken"]),
    "ckls-as-vasicek": (ps.CKLS(-0.01, 0.2, 0.03, 0.01, 0), ps.Vasicek(-0.01, 0.2, 0.03, 0.01)),
    "affine-as-cir": (ps.Affine(0.01, (0.006, -0.2), (0, 0.09)), WITH_FORMULAS["feller-broken"]),
    "own-drift-dwarfs": (
        ps.ShortRateModel(lambda t, r: 0.06 - r, lambda t, r: 1e-4, 0.01),
        WITH_FORMULAS["drift-dwarfs"],
    ),
    "own-no-volatility": (
        ps.ShortRateModel(lambda t, r: 0.4 * (0.06 - r), lambda t, r: 0, 0.01),
        WITH_FORMULAS["no-volatility"],
    ),
    "own-for-scalars": (
        ps.ShortRateModel(lambda t, r: 0.4 * (0.02 - r), lambda t, r: 0.08 * math.sqrt(r), 0, lower=0),
        WITH_FORMULAS["from-zero"],
    ),
    "own-with-a-jump-in-time": (
        ps.ShortRateModel(lambda t, r: 0.5 * (jumping_level(t) - r), lambda t, r: 0.01, 0.03),
        ps.Vasicek(0.03, 0.5, ps.Piecewise([2.3456], [0.03, 0.07]), 0.01),
    ),
    "a-function-with-a-jump": (
        ps.Vasicek(0.03, 0.5, jumping_level, 0.01),
        ps.Vasicek(0.03, 0.5, ps.Piecewise([2.3456], [0.03, 0.07]), 0.01),
    ),
    "own-shifted": (
        ps.Shifted(ps.ShortRateModel(lambda t, r: 0.3 * (0.05 - r), lambda t, r: 0.01, 0.0), JUMPING),
        ps.HullWhite(JUMPING, 0.3, 0.01),
    ),
}


@pytest.mark.parametrize("name", TWINS)
def test_the_same_dynamics_spelled_another_way(assert_priced, name):
    model, twin = TWINS[name]
    option = at_the_money(twin, 3, 7)
    assert_priced(option, model, "pde", ps.price(option, twin, "closed-form").value, tol=1e-8)


def test_the_exponential_vasicek_model_is_its_ito_equation(assert_priced):
    mine = ps.ShortRateModel(
        lambda t, r: r * (0.3 * np.log(0.04 / np.maximum(r, 1e-300)) + 0.08), lambda t, r: 0.4 * r, 0.06, lower=0
    )
    option = ps.Swaption(ps.Swap(1, 6, 0.05), "bermudan")
    exact = ps.price(option, ps.ExponentialVasicek(0.06, 0.3, 0.04, 0.4), tol=1e-9)
    assert_priced(option, mine, "pde", exact.value, slack=exact.error)


def test_shifting_a_lognormal_model_is_shifting_its_curve():
    option, raised = (
        ps.BondOption(ps.ZeroCouponBond(5), 103, 2),
        ps.BondOption(ps.ZeroCouponBond(5), 103 / math.exp(0.12), 2),
    )
    plain = ps.BlackKarasinski(ps.Curve.flat(0.03), 0.1, 0.25)
    exact = math.exp(0.2) * ps.price(raised, plain, tol=1e-9).value
    low = ps.Curve.flat(-0.01)
    for model in ps.BlackKarasinski(low, 0.1, 0.25, shift=0.04), ps.Shifted(plain, low):
        assert ps.price(option, model, tol=1e-9).value == pytest.approx(exact, abs=3e-7)


@pytest.mark.parametrize(
    "model",
    [
        ps.Affine(0.01, (lambda t: 0.008 + 0.0004 * t, -0.25), (0.00005, 0.004)),
        ps.Affine(0.02, (0.006, -0.2), (0.0008, -0.008)),
        ps.CIR(0.02, ps.Piecewise([3], [0.2, 0.6]), lambda t: 0.03 + 0.002 * t, ps.Piecewise([1], [0.05, 0.3])),
        ps.CIR(0.02, -0.05, 0, 0.1),
    ],
)
def test_the_riccati_equations_agree_with_the_pde(assert_priced, model):
    exact = ps.price(ps.FixedRateBond(10, 0.03), model, "closed-form")
    assert 0 < exact.error < 1e-7
    assert_priced(ps.FixedRateBond(10, 0.03), model, "pde", exact.value, tol=1e-8, slack=exact.error)


def test_a_bound_with_volatility_reflects(assert_priced):
    # |x| for an Ornstein-Uhlenbeck x about zero; the bond under r = |x| is even, so it meets the reflecting condition.
    from scipy.linalg import expm

    def bond(cells):
        h = 0.12 / cells
        r = (np.arange(cells) + 0.5) * h
        up, down = 0.01**2 / (2 * h * h) - 0.2 * r / (2 * h), 0.01**2 / (2 * h * h) + 0.2 * r / (2 * h)
        up[-1] = down[0] = 0
        values = expm(5 * (np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down + r))).sum(axis=1)
        return 100 * values[cells // 12 - 1 : cells // 12 + 1].mean()

    model = ps.ShortRateModel(lambda t, r: -0.2 * r, lambda t, r: 0.01, 0.01, lower=0)
    assert_priced(ps.ZeroCouponBond(5), model, "pde", (4 * bond(480) - bond(240)) / 3, slack=1e-7)


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_a_forward_rate_that_a_lognormal_model_cannot_fit_is_named(method):
    model = ps.BlackKarasinski(ps.Curve.from_zero_rates([1, 2, 5], [0.03, 0.01, 0.02]), 0.1, 0.2)
    assert ps.price(ps.ZeroCouponBond(1), model, method).value == pytest.approx(100 * math.exp(-0.03))
    with pytest.raises(ps.InputError, match=r"from 1 to 2 years falls to -1\.0000%.*shift above 0\.01"):
        ps.price(ps.ZeroCouponBond(3), model, method)


@pytest.mark.parametrize(
    ("drift", "volatility", "message"),
    [
        (lambda t, r: 0.1 * (0.03 - r), lambda t, r: 0.2 * np.sqrt(r), r"volatility\(.*nan.*lower="),
        (lambda t, r: np.zeros(2), lambda t, r: 0.01, "drift returned shape"),
        (lambda t, r: np.nan if t > 1 else 0.0, lambda t, r: 0.01, r"drift\(1\."),
        (lambda r: 0.0, lambda t, r: 0.01, "drift.*TypeError"),
        (lambda t, r: None, lambda t, r: 0.01, "drift must return real numbers"),
        (lambda t, r: 0.0, lambda t, r: 0.01 + np.max(r) ** 2, "volatility returned one number.*np.maximum"),
        (lambda t, r: 0.0, lambda t, r: -0.01, "volatility.*negative"),
        (0.01, lambda t, r: 0.01, "drift must be a function"),
    ],
)
def test_a_faulty_function_is_named(drift, volatility, message):
    with pytest.raises(ps.InputError, match=message):
        ps.price(ps.ZeroCouponBond(5), ps.ShortRateModel(drift, volatility, 0.03))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ps.Piecewise([1, 2], [0.1, 0.2]), "one more value"),
        (lambda: ps.Piecewise([2, 1], [0.1, 0.2, 0.3]), "1 follows 2"),
        (lambda: ps.Vasicek(0.03, 0.1, 0.03, [0.01, 0.02]), "Piecewise"),
        (lambda: ps.Vasicek(0.03, 0.1, 0.03, lambda t: 0.01 - 0.004 * t), r"sigma\(.*negative"),
        (lambda: ps.Affine(-0.1, (0.01, -0.2), (0.0001, 0.01)), "variance is negative"),
        (lambda: ps.Affine(0.01, (-0.01, -0.2), (0, 0.01)), "can pass"),
        (lambda: ps.ExponentialVasicek(0, 0.1, 0.03, 0.2), "r0 is 0"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(ps.InputError, match=message):
        ps.price(ps.ZeroCouponBond(5), build())


def test_a_lognormal_sigma_in_a_normal_model_warns():
    with pytest.warns(ps.UnitWarning, match="sigma is 0.25"):
        ps.HullWhite(JUMPING, 0.1, 0.25)


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        (ps.ShortRateModel(lambda t, r: 0, lambda t, r: 0.012, 0.03), 100 * math.exp(-1.5 + 0.012**2 * 50**3 / 6)),
        # 1 / r is a square-root process, whose bond Ahn and Gao (1999) give with Kummer's function.
        (ps.ShortRateModel(lambda t, r: 2 * r * (0.06 - r), lambda t, r: 4 * r**1.5, 0.04, lower=0), None),
    ],
)
def test_the_domain_holds_tails_that_discounting_favours_or_that_are_heavy(assert_priced, model, exact):
    if exact is None:
        from scipy.special import gamma, hyp1f1

        half = 0.5 + 2 / 16
        power = math.sqrt(half**2 + 2 / 16) - half
        second, x = 2 * (power + 1 + 2 / 16), 2 * 0.12 / (16 * 0.04 * math.expm1(0.12 * 50))
        exact = 100 * gamma(second - power) / gamma(second) * x**power * hyp1f1(power, second, -x)
    assert_priced(ps.ZeroCouponBond(50), model, "pde", exact)
