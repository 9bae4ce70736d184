"""GeneralizedHullWhite, StateModel and named parameters, against the built-in models that they can spell."""

import math

import numpy as np
import pytest

import pdesolver as ps
from pdesolver.io import read_job

OPTION, BERMUDAN = ps.Swaption(ps.Swap(2, 6, 0.04)), ps.Swaption(ps.Swap(1, 6, 0.04), "bermudan")
CIR = ps.CIR(0.03, 0.3, 0.045, 0.08)
LOW = ps.Curve.flat(0.01)


def own_cir(**parameters):
    return ps.ShortRateModel(
        lambda t, r, a, b: a * (b - r),
        lambda t, r, sigma: sigma * np.sqrt(r),
        0.03,
        lower=0,
        parameters={"a": 0.3, "b": 0.045, "sigma": 0.08} | parameters,
    )


def vasicek_in(size, zero):
    """The state is zero + size * r."""
    return ps.StateModel(
        lambda t, x: 0.3 * (zero + size * 0.045 - x),
        lambda t, x: abs(size) * 0.01,
        zero + size * 0.03,
        lambda t, x: (x - zero) / size,
    )


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_a_linear_shape_is_hull_white(curve, method, assert_priced):
    model = ps.GeneralizedHullWhite(curve, 0.1, ps.Piecewise([1], [120, 80]), lambda z: z / 10_000 - 0.02)
    exact = ps.price(OPTION, ps.HullWhite(curve, 0.1, ps.Piecewise([1], [0.012, 0.008])), "closed-form")
    assert_priced(OPTION, model, method, exact.value)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize(("sigma", "rate"), [(0.008, lambda z: np.maximum(z, 0)), (0.02, np.square)])
def test_under_any_shape_the_short_rate_earns_the_forward_rate(sigma, rate, method, assert_priced):
    claim = ps.Claim(3, lambda t, r: r, running=lambda t, r: r * (r > -1))
    exact = 0.01 * LOW.discount(3) + 1 - LOW.discount(3)
    assert_priced(claim, ps.GeneralizedHullWhite(LOW, 0.1, sigma, rate), method, exact, notional=1)


def test_a_running_digital_under_a_shape_that_turns_back():
    claim = ps.Claim(3, None, running=lambda t, r: r > 0.012)
    assert ps.cross_check(claim, ps.GeneralizedHullWhite(LOW, 0.1, 0.02, np.square), tol=1e-4).agree


def test_a_floor_at_a_shadow_rates_own_floor_is_worthless(assert_priced):
    assert_priced(ps.Floor(1, 5, 0.0), ps.GeneralizedHullWhite(LOW, 0.1, 0.01, lambda z: np.maximum(z, 0)), "pde", 0.0)


def test_a_shape_under_which_bonds_are_infinite_is_refused():
    model = ps.GeneralizedHullWhite(ps.Curve.flat(0.015), 0, 0.5, lambda z: 0.01 * np.sinh(z))
    with pytest.raises(ps.InputError, match="give it a floor"):
        ps.price(ps.Swaption(ps.Swap(1, 15, 0.02), "bermudan"), model)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize(("size", "zero"), [(1, 0), (1e4, 0), (-100, 100), (1e-3, 0)])
def test_a_state_may_have_any_units(size, zero, method, assert_priced):
    exact = ps.price(OPTION, ps.Vasicek(0.03, 0.3, 0.045, 0.01), "closed-form")
    assert_priced(OPTION, vasicek_in(size, zero), method, exact.value)


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_the_square_of_a_state_is_cir_for_a_digital_too(method, assert_priced):
    model = ps.StateModel(lambda t, x: -0.1 * x, lambda t, x: 0.05, 0.1, lambda t, x: x**2)
    twin = ps.CIR(0.01, 0.2, 0.0125, 0.1)
    bond = ps.price(ps.ZeroCouponBond(4, face=1), twin, "closed-form").value
    exact = bond * ps.rate_distribution(twin, 4, measure="forward").cdf(0.004)
    assert_priced(ps.Claim(4, lambda t, r: r < 0.004), model, method, exact, notional=1)


def test_the_risk_of_a_state_model_is_in_the_short_rate():
    given, known = (
        ps.risk(OPTION, vasicek_in(-100, 100)),
        ps.risk(OPTION, ps.Vasicek(0.03, 0.3, 0.045, 0.01), "closed-form"),
    )
    assert (given.dv01, given.convexity) == pytest.approx((known.dv01, known.convexity), rel=2e-3)
    assert given.sensitivities["x0"] == pytest.approx(known.sensitivities["r0"] / -100, rel=1e-3)
    flat = ps.StateModel(lambda t, x: -0.1 * x, lambda t, x: 0.01, -0.01, lambda t, x: np.maximum(x, 0))
    assert math.isnan(ps.risk(ps.ZeroCouponBond(3), flat).dv01)


@pytest.mark.parametrize("shifted", [False, True])
def test_sensitivities_are_those_of_the_closed_form(curve, shifted):
    def value(**changes):
        model = ps.CIR(**({"r0": 0.03, "a": 0.3, "b": 0.045, "sigma": 0.08} | changes))
        return ps.price(OPTION, ps.Shifted(model, curve) if shifted else model, "closed-form").value

    exact = {name: (value(**{name: x + 1e-6}) - value(**{name: x - 1e-6})) / 2e-6 for name, x in vars(CIR).items()}
    for model in CIR, own_cir():
        assert ps.risk(OPTION, ps.Shifted(model, curve) if shifted else model).sensitivities == pytest.approx(
            exact, rel=1e-3
        )


def test_a_parameter_that_moves_a_jump_has_the_sensitivity_of_repricing():
    def model(edge):
        return ps.ShortRateModel(
            lambda t, r, edge: 0.2 * (0.04 - r) + 0.005 * (r < edge), lambda t, r: 0.01, 0.03, parameters={"edge": edge}
        )

    up, down = (ps.price(ps.ZeroCouponBond(5), model(0.025 + move), tol=1e-7).value for move in (1e-3, -1e-3))
    assert ps.risk(ps.ZeroCouponBond(5), model(0.025)).sensitivities["edge"] == pytest.approx(
        (up - down) / 2e-3, rel=0.01
    )


def test_calibration_recovers_named_parameters():
    options = [ps.Swaption(ps.Swap(start, start + 4, 0.042)) for start in (1, 5)]
    quotes = [ps.Quote(option, price=ps.price(option, CIR, "closed-form").value) for option in options]
    fit = ps.calibrate(own_cir(a=0.45, sigma=0.05), quotes, free=["a", "sigma"])
    assert fit.model.parameters == pytest.approx({"a": 0.3, "b": 0.045, "sigma": 0.08}, rel=1e-4)


def test_a_stepped_parameter_is_calibrated_and_has_a_vega_for_each_piece(curve):
    def model(*sigmas):
        return ps.HullWhite(curve, 0.1, ps.Piecewise([2], sigmas))

    own = ps.ShortRateModel(
        lambda t, r: -0.1 * r, lambda t, r, sigma: sigma, 0, parameters={"sigma": ps.Piecewise([2], [0.01, 0.01])}
    )
    options = [ps.Swaption(ps.Swap(start, 6, 0.04)) for start in (2, 4)]
    quotes = [ps.Quote(option, price=ps.price(option, model(0.012, 0.007), "closed-form").value) for option in options]
    fitted = ps.calibrate(ps.Shifted(own, curve), quotes).model
    assert fitted.model.parameters["sigma"].values == pytest.approx([0.012, 0.007], rel=1e-4)
    assert ps.risk(BERMUDAN, fitted).vegas == pytest.approx(ps.risk(BERMUDAN, model(0.012, 0.007)).vegas, rel=2e-3)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: ps.ShortRateModel(lambda t, r, a: -a * r, lambda t, r: 0.01, 0.03), "'a'"),
        (lambda: own_cir(kappa=1.0), "kappa"),
        (lambda: own_cir(curve=1.0), "another name"),
        (lambda: own_cir(a="fast"), "number"),
        (lambda: ps.StateModel(lambda t, x: 0, lambda t, x: 1, 0, rate=0.03), "rate must be a function"),
        (lambda: ps.GeneralizedHullWhite(LOW, 0.1, 0.01, np.negative), "must rise"),
        (lambda: ps.calibrate(own_cir(), [ps.Quote(OPTION, price=1)], free=["kappa"]), "'a', 'b', 'sigma'"),
    ],
)
def test_bad_input(build, words):
    with pytest.raises(ps.InputError, match=words):
        build()


@pytest.mark.parametrize(
    ("spelled", "function"),
    [
        ('"normal"', lambda z: z),
        ('{ type = "lognormal", floor = -0.01 }', lambda z: math.exp(z) - 0.01),
        ('"squared"', lambda z: z * z),
        ('{ type = "shadow", floor = -0.005 }', lambda z: max(z, -0.005)),
        ('{ type = "soft-floor", width = 0.005 }', lambda z: 0.005 * math.log1p(math.exp(z / 0.005))),
        ('{ type = "sinh", scale = 0.02 }', lambda z: 0.02 * math.sinh(z)),
        ('{ type = "logistic", ceiling = 0.2 }', lambda z: 0.2 / (1 + math.exp(-z))),
    ],
)
def test_a_job_file_names_the_common_shapes(spelled, function, tmp_path):
    text = f'[curve]\nflat = 0.02\n[model]\ntype = "generalized-hull-white"\na = 0.1\nsigma = 0.01\nrate = {spelled}\n'
    (tmp_path / "job.toml").write_text(text)
    rate, points = read_job(tmp_path / "job.toml", needs_trades=False).model.rate, [-0.02, 0.0, 0.3]
    assert rate(np.array(points)) == pytest.approx([function(z) for z in points], rel=1e-12)


@pytest.mark.parametrize(("size", "zero", "level"), [(1e4, -450, 0), (1e-9, 0, 4.5e-11), (1, 1e4, 1e4 + 0.045)])
def test_sensitivities_do_not_depend_on_the_units(size, zero, level):
    model = ps.StateModel(
        lambda t, x, level: 0.3 * (level - x),
        lambda t, x, sigma: sigma,
        zero + size * 0.03,
        lambda t, x: (x - zero) / size,
        parameters={"level": level, "sigma": size * 0.01},
    )
    given = ps.risk(OPTION, model).sensitivities
    known = ps.risk(OPTION, ps.Vasicek(0.03, 0.3, 0.045, 0.01), "closed-form").sensitivities
    assert (size * given["level"], size * given["sigma"]) == pytest.approx((known["b"], known["sigma"]), rel=1e-3)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("model", [own_cir(), ps.GeneralizedHullWhite(LOW, 0.1, 0.01, lambda z: np.maximum(z, 0))])
def test_a_book_agrees_with_its_trades(model, method):
    book = [ps.Swaption(ps.Swap(1, end, 0.02), "bermudan") for end in range(3, 8)]
    for together, trade in zip(ps.price_book(book, model, method, tol=1e-5), book, strict=True):
        alone = ps.price(trade, model)
        assert together.value == pytest.approx(alone.value, abs=together.error + alone.error)


def test_studies_show_a_state_against_its_rate():
    model, twin = vasicek_in(-100, 100), ps.Vasicek(0.03, 0.3, 0.045, 0.01)
    given, known = (ps.exercise_profile(BERMUDAN, each) for each in (model, twin))
    assert given.boundary == pytest.approx(known.boundary, abs=1e-5)
    assert given.probabilities == pytest.approx(known.probabilities, abs=1e-4)
    given, known = (ps.value_surface(BERMUDAN, each, rates=[0.0, 0.08]).values[0] for each in (model, twin))
    assert given == pytest.approx(known, abs=2e-3)
