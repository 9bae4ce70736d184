"""Each figure of the sweep against bumps of a closed form, or of the second-order scheme at a tighter tolerance."""

import datetime

import numpy as np
import pytest

import pdesolver as ps
from benchmarks.ours import SecondOrder
from pdesolver.pricing.methods.pde.fourth_order.family import FourthOrder

TODAY, TENORS = datetime.date(2025, 9, 15), ["1Y", "2Y", "3Y", "5Y", "7Y"]
TIMES = np.array([0.5, 1, 2, 3, 4, 5, 7, 9])
RATES = 0.03 + 0.01 * (1 - np.exp(-TIMES / 4))
OVERNIGHT = ps.Curve.from_swap_rates(TENORS, np.linspace(0.03, 0.038, 5), "EUR-ESTR", as_of=TODAY)
EURIBOR = ps.Curve.from_swap_rates(
    TENORS, np.linspace(0.033, 0.04, 5), "EUR-EURIBOR-6M", as_of=TODAY, discount=OVERNIGHT
)
BOND, CALLS = ps.FixedRateBond(6, 0.04), {2: 100, 3: 100, 4: 100}
FIGURES = "key_rates", "vegas", "sensitivities", "par_rates", "forward_par_rates"


def models(curve):
    steps = np.array([1.0, 1.2, 0.8, 1.1])
    yield ps.HullWhite(curve, ps.Piecewise([2.2], [0.03, 0.2]), ps.Piecewise([1, 2.5, 20], 0.01 * steps))
    yield ps.BlackKarasinski(curve, 0.1, ps.Piecewise([1, 2.5, 20], 0.2 * steps), shift=0.01)


def assert_alike(swept, bumped, within):
    for figure in FIGURES:
        ours, theirs = getattr(swept, figure), getattr(bumped, figure)
        size = max(map(abs, theirs.values()), default=0.0)
        assert ours == pytest.approx(
            theirs, rel=within, abs=within * max(size, 0.5)
        )  # the floor is above the noise of a bump, figure
    assert swept.convexity == pytest.approx(bumped.convexity, rel=30 * within, abs=0.1)


def standard(convention, **terms):
    swap = ps.Swap.standard(convention, TODAY, "5Y", 0.037, forward="1Y", **terms)
    return ps.Swaption(swap, "bermudan", notice_days=2, fee=0.1)


@pytest.mark.parametrize(
    "curve",
    [
        ps.Curve.from_par_rates(TIMES, RATES),
        ps.Curve.from_zero_rates(TIMES, RATES, interpolation="monotone-cubic"),
        ps.Curve.from_zero_rates(TIMES[:5], RATES[:5], interpolation="linear-zero"),
        ps.Curve.nelson_siegel(0.04, -0.01, 0.01, 2),
    ],
)
def test_it_gives_the_derivatives_of_a_closed_form(curve):
    model = next(models(curve))
    for trade in ps.Swaption(ps.Swap(3, 8, 0.04)), ps.Floor(0.5, 6, 0.035, frequency=2), ps.FixedRateBond(40, 0.04):
        assert_alike(ps.risk(trade, model, tol=1e-8), ps.risk(trade, model, "closed-form"), 2e-5)


@pytest.mark.parametrize(
    ("trade", "spread"),
    [
        (ps.Swaption(ps.Swap(1, 6, 0.04), "bermudan"), 0.01),
        (ps.Swaption(ps.Swap(0, 6, 0.0), [0, 1]), 0),
        (ps.CallableBond(BOND, calls=CALLS, puts={3: 99}, notice=0.1), 0),
        (ps.CallableBond(ps.FloatingRateBond(5, 0.005, cap=0.05), calls=CALLS), 0),
        (standard("USD-SOFR"), 0.002),
        (standard("EUR-EURIBOR-6M", forward_curve=EURIBOR), 0),
        (standard("EUR-EURIBOR-6M", forward_curve=EURIBOR, payment_lag=20), 0),
    ],
)
def test_it_agrees_with_bumps(trade, spread):
    for model in models(OVERNIGHT):
        bumped = ps.risk(trade, model, SecondOrder(), tol=3e-8, spread=spread)
        assert_alike(ps.risk(trade, model, tol=1e-7, spread=spread), bumped, 3e-4)


@pytest.mark.parametrize(
    "trade",
    [
        ps.CallableBond(BOND, calls={ps.American(1, 6): 101}, puts={ps.American(2, 4): 97}),
        ps.Swaption(ps.Swap(1, 6, 0.04), ps.American(0, 4)),
    ],
)
def test_it_agrees_with_bumps_under_windows(curve, trade):
    for model in models(curve):
        assert_alike(ps.risk(trade, model), ps.risk(trade, model, SecondOrder()), 1e-2)


@pytest.mark.parametrize("points", [9, 300])
def test_its_solves_do_not_grow_with_the_points_or_the_pieces(monkeypatch, points):
    times, solves, solve = np.linspace(0, 30, points + 1)[1:], [], FourthOrder.solve
    monkeypatch.setattr(FourthOrder, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    curve = ps.Curve.from_par_rates(times, 0.03 + times / 3000)
    risk = ps.risk(ps.FixedRateBond(times[-2], 0.03 + times[-2] / 3000, frequency=2), next(models(curve)))
    assert len(solves) == 3  # the price, and one to each side for convexity
    # A par bond has no risk but to its own rate.
    assert [time for time, part in risk.par_rates.items() if abs(part) > 1e-3] == [times[-2]]


@pytest.mark.parametrize("strike", [0.0408, 0.041, 0.0413])
@pytest.mark.parametrize("method", ["pde", SecondOrder(), "tree"])
def test_convexity_does_not_straddle_a_caplet_that_is_set_today(method, strike):
    model = ps.HullWhite(ps.Curve.flat(0.04), 0.05, 0.01)
    cap, later = ps.Cap(0, 3, strike), ps.risk(ps.Cap(1, 3, strike), model, "closed-form")
    # Today's caplet is 100 - 100 (1 + strike) P(1) if that is above zero, which has this second derivative.
    first = -100 * (1 + strike) * np.exp(-0.04) * (np.exp(0.04) > 1 + strike)
    risk = ps.risk(cap, model, method)
    assert risk.convexity * risk.price.value == pytest.approx(later.convexity * later.price.value + first, rel=0.01)


def test_convexity_on_a_cubic_whose_forward_rate_is_near_zero():
    times, rates = [1, 2, 5, 10], np.array([-0.002, -0.0009, 0.002, 0.006])
    curves = [ps.Curve.from_zero_rates(times, rates + k * 1e-5, interpolation="monotone-cubic") for k in (-1, 0, 1)]
    option, models = ps.Swaption(ps.Swap(1.5, 8.5, 0.005)), [ps.HullWhite(curve, 0.05, 0.006) for curve in curves]
    down, at, up = (ps.price(option, model, "closed-form").value for model in models)
    assert ps.risk(option, models[1]).convexity == pytest.approx((up - 2 * at + down) / 1e-10 / at, rel=0.01)


@pytest.mark.parametrize("tol", [1e-6, 1e-8])
def test_the_slope_in_a_slow_reversion_is_clear_of_rounding(tol):
    bond = ps.CallableBond(ps.FixedRateBond(5, 0.04, frequency=2), calls={0.5: 100.5, 2.5: 100.5})
    quiet, still = (ps.HullWhite(ps.Curve.flat(0.04), 0.03, ps.Piecewise([1], [low, 0.0138])) for low in (1e-6, 0))
    exact = ps.risk(bond, still, tol=1e-8).sensitivities["a"]
    assert ps.risk(bond, quiet, tol=tol).sensitivities["a"] == pytest.approx(exact, rel=0.01)
