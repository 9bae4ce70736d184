import math
from statistics import NormalDist

import numpy as np
import pytest
from scipy.stats import norm

import pdesolver as ps

R0, A, B, SIGMA = 0.03, 0.3, 0.05, 0.015
VASICEK = ps.Vasicek(R0, A, B, SIGMA)
FLAT = ps.HullWhite(ps.Curve.flat(0.04), a=0.05, sigma=0.01)
SWAP = ps.Swap(1, 6, 0.04)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("spread", [0, 0.01])
def test_a_european_under_vasicek(kind, spread):
    loading = (1 - math.exp(-3 * A)) / A
    level = (B - SIGMA**2 / (2 * A**2)) * (loading - 3) - SIGMA**2 * loading**2 / (4 * A)
    boundary = (level - 3 * spread - math.log(0.87)) / loading
    rate = NormalDist(B + (R0 - B) * math.exp(-2 * A), SIGMA * math.sqrt((1 - math.exp(-4 * A)) / (2 * A)))
    below = rate.cdf(boundary)
    profile = ps.exercise_profile(ps.BondOption(ps.ZeroCouponBond(5), 87, 2, kind=kind), VASICEK, spread=spread)
    assert (profile.times.tolist(), profile.sides) == ([2], ("holder",))
    assert profile.boundary[0] == pytest.approx(boundary, abs=2e-6)
    assert profile.probabilities[0] == pytest.approx(below if kind == "call" else 1 - below, abs=2e-4)


def test_a_bermudan_waits_for_more_than_a_european_until_its_last_date():
    bermudan = ps.exercise_profile(ps.Swaption(SWAP, "bermudan"), FLAT)
    europeans = [ps.exercise_profile(ps.Swaption(SWAP, time), FLAT) for time in range(1, 6)]
    premiums = bermudan.boundary - [each.boundary[0] for each in europeans]
    assert bermudan.times.tolist() == [1, 2, 3, 4, 5]
    assert premiums[:-1].min() > 0.002
    assert premiums[-1] == pytest.approx(0, abs=1e-5)
    assert europeans[-1].probabilities[0] < bermudan.probabilities.sum() < 1


def test_an_american_waits_for_more_than_a_bermudan():
    bermudan, american = (ps.exercise_profile(ps.Swaption(SWAP, x), FLAT) for x in ("bermudan", ps.American(1, 5)))
    assert (american.times[0], american.times[-1]) == pytest.approx((1, 5))
    assert np.diff(american.times).min() > 0
    assert (np.interp(bermudan.times[:-1], american.times, american.boundary) > bermudan.boundary[:-1]).all()


def test_an_americans_probabilities_are_those_of_paths_reaching_its_boundary():
    profile = ps.exercise_profile(ps.Swaption(SWAP, ps.American(1, 5)), VASICEK)
    draw, rates, alive, totals = np.random.default_rng(1), np.full(50_000, R0), 1.0, []
    gaps = None
    for step, boundary in zip(np.diff(profile.times, prepend=0), profile.boundary, strict=True):
        variance = SIGMA**2 * (1 - math.exp(-2 * A * step)) / (2 * A)
        rates = draw.normal(B + (rates - B) * math.exp(-A * step), math.sqrt(variance))
        before, gaps = gaps, np.maximum(boundary - rates, 0)
        # Between two steps a path is a Brownian bridge, which may cross and come back.
        alive = alive * (gaps > 0 if before is None else 1 - np.exp(-2 * before * gaps / variance))
        totals.append(1 - alive.mean())
    assert profile.probabilities.cumsum() == pytest.approx(totals, abs=0.015)


def test_the_issuer_calls_at_low_rates_and_the_holder_puts_at_high_ones():
    bond = ps.CallableBond(ps.FixedRateBond(8, 0.04), calls={3: 100}, puts={5: 100}, notice=0.25)
    profile = ps.exercise_profile(bond, FLAT)
    assert (profile.times.tolist(), profile.sides) == ([2.75, 4.75], ("issuer", "holder"))
    assert profile.boundary[1] == pytest.approx(math.log(1.04), abs=1e-3)
    assert 0.5 < profile.probabilities.sum() < 1
    assert f"Never exercised: {1 - profile.probabilities.sum():.2%}" in str(profile)


def test_a_bond_sure_to_be_called_today():
    profile = ps.exercise_profile(ps.CallableBond(ps.FixedRateBond(4, 0.12), calls={ps.American(0, 4): 100}), FLAT)
    assert (profile.times[0], profile.probabilities[0], profile.probabilities.sum()) == pytest.approx((0, 1, 1))


@pytest.mark.parametrize("contract", [SWAP, ps.Cap(1, 3, 0.04)])
def test_a_contract_with_no_right_is_refused(contract):
    with pytest.raises(ps.InputError, match="no right left"):
        ps.exercise_profile(contract, FLAT)


@pytest.mark.parametrize("top", [1, 0.042, 0.0401])
def test_a_one_touch_is_used_as_often_as_the_rate_first_passes_its_barrier(top):
    claim = ps.Claim(1, lambda t, r: (r > 0.04) & (r < top), exercise=ps.American(0, 1))
    profile = ps.exercise_profile(claim, ps.Vasicek(0.03, 0, 0, 0.01))
    assert profile.probabilities.sum() == pytest.approx(2 * norm.sf(1), rel=1e-3)
    assert profile.boundary[:-1] == pytest.approx(0.04)


def test_a_range_narrower_than_a_cell():
    claim = ps.Claim(2, lambda t, r: (r > 0.04) & (r < 0.0401), exercise=[1, 2])
    profile = ps.exercise_profile(claim, ps.Vasicek(0.03, 0, 0, 0.01))
    assert profile.probabilities == pytest.approx([norm.cdf(1.01) - norm.cdf(1)], rel=1e-3)


def test_a_floaters_caplets_are_no_exercise():
    model, bond = ps.HullWhite(ps.Curve.flat(0.04), 0.05, 0.01), ps.FloatingRateBond(5, 0.004, cap=0.05, floor=0.03)
    for price, probability in (200, 0), (50, 1):
        profile = ps.exercise_profile(ps.CallableBond(bond, calls={3: price}), model)
        assert (list(profile.times), list(profile.probabilities)) == ([3], [pytest.approx(probability, abs=1e-9)])


@pytest.mark.parametrize(
    "model",
    [
        ps.BlackKarasinski(ps.Curve.flat(0.04), 0.1, 0.25),
        ps.G2(ps.Curve.flat(0.04), 0.5, 0.01, 0.05, 0.008, -0.7),
        ps.StateModel(lambda t, x: -0.1 * x, lambda t, x: 1, 0, lambda t, x: 0.04 - x / 100),
    ],
    ids=lambda model: type(model).__name__,
)
def test_the_side_on_which_exercise_pays(model):
    bond = ps.FixedRateBond(4, 0.04)
    sides = {
        "above": [ps.Swaption(ps.Swap(1, 4, 0.04), "bermudan"), ps.CallableBond(bond, puts={2: 100})],
        "below": [ps.Swaption(ps.Swap(1, 4, 0.04, payer=False)), ps.CallableBond(bond, calls={ps.American(1, 2): 100})],
        "everywhere": [ps.BondOption(bond, 0, 2)],
        "nowhere": [ps.BondOption(bond, 1000, 2)],
    }
    for region, contracts in sides.items():
        assert [set(ps.exercise_profile(each, model).regions) for each in contracts] == [{region}] * len(contracts)


def test_of_two_edges_under_two_factors_the_likelier_is_given():
    """With equal speeds and no correlation, G2 is Hull–White with a sigma of 1%."""
    curve = ps.Curve.flat(0.035)
    one, two = ps.HullWhite(curve, 0.05, 0.01), ps.G2(curve, 0.05, 0.008, 0.05, 0.006, 0)
    straddle = ps.Claim(3, lambda t, r: abs(r - 0.032), exercise=[2])
    expected, found = (ps.exercise_profile(straddle, model) for model in (one, two))
    assert (found.regions, found.boundary) == (expected.regions, pytest.approx(expected.boundary, abs=3e-4))
    with pytest.warns(ps.AccuracyWarning, match="nearest node"):
        ps.exercise_profile(ps.Claim(3, lambda t, r: (r > 0.03) & (r < 0.04), exercise=[2]), two)


def test_the_table_of_a_window_keeps_the_dates_that_matter(hull_white):
    calls = {1: 100, 2: 100, 2.5: 100, ps.American(3, 9): 100}
    profile = ps.exercise_profile(ps.CallableBond(ps.FixedRateBond(10, 0.045), calls=calls), hull_white)
    assert [line.split()[0] for line in str(profile).splitlines()[1:4]] == ["1", "2", "2.5"]
