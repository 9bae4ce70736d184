import math

import pytest

import pdesolver as ps
from pdesolver.pricing.engine import refinement


def callable_bond(face=100):
    return ps.CallableBond(ps.FixedRateBond(7.3, 0.05, frequency=2, face=face), calls={2: 102, 3.3: 101, 5: 100})


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("spread", [-0.02, 0.0, 0.0123, 0.25])
def test_round_trip(black_karasinski, method, spread):
    clean = ps.price(callable_bond(), black_karasinski, method, tol=1e-5, spread=spread).clean
    assert ps.oas(callable_bond(), black_karasinski, clean, method, tol=1e-5) == pytest.approx(spread, abs=5e-6)


def test_a_zero_has_the_spread_of_its_yield(curve, hull_white):
    exact = -math.log(0.7) / 5 - curve.zero_rate(5)
    assert ps.oas(ps.ZeroCouponBond(5), hull_white, 70) == pytest.approx(exact, abs=2e-7)


@pytest.mark.parametrize("face", [1, 5_000_000])
@pytest.mark.parametrize("method", ["pde", "tree"])
def test_the_face_changes_neither_spread_nor_price_per_100(hull_white, method, face):
    def figures(face):
        result = ps.price(callable_bond(face), hull_white, method, tol=1e-5, spread=0.01)
        spread = ps.oas(callable_bond(face), hull_white, 98, method, tol=1e-5)
        return result.value / face, result.clean, result.accrued, spread

    assert figures(face) == pytest.approx(figures(100), abs=1e-9)


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_a_spread_leaves_a_lognormal_volatility_alone(black_karasinski, method):
    def call(strike, spread):
        return ps.price(ps.BondOption(ps.ZeroCouponBond(5), strike, 2), black_karasinski, method, spread=spread).value

    assert call(84, 0.02) == pytest.approx(math.exp(-0.1) * call(84 * math.exp(0.06), 0), abs=2e-4)


def test_a_price_above_an_open_call_has_no_spread(hull_white):
    with pytest.raises(ps.InputError, match="clean_price is 105"):
        ps.oas(ps.CallableBond(ps.FixedRateBond(3, 0.05), calls={0: 100}), hull_white, 105)


def test_only_a_bond_has_one(hull_white):
    with pytest.raises(ps.InputError, match="bond is a Swap"):
        ps.oas(ps.Swap(0, 5, 0.04), hull_white, 100)


@pytest.mark.parametrize(("maturity", "coupon"), [(5.4, 0.07), (6.17, 0.081), (3.3, 0.09), (7.7, 0.045)])
def test_the_price_of_an_open_call_has_a_spread(hull_white, maturity, coupon):
    bond = ps.CallableBond(ps.FixedRateBond(maturity, coupon, frequency=2), calls={ps.American(0, maturity): 100})
    spread = ps.oas(bond, hull_white, 100, tol=1e-4)
    assert spread == 0 if coupon > 0.06 else spread < 0
    assert ps.price(bond, hull_white, spread=spread, tol=1e-4).clean == pytest.approx(100, abs=1e-6)


@pytest.mark.parametrize("spread", [-0.005, 0.0003, 0.0123, 0.08])
def test_a_spread_takes_at_most_three_full_prices(monkeypatch, black_karasinski, spread):
    bond = ps.CallableBond(ps.FixedRateBond(20, 0.05), calls=dict.fromkeys(range(2, 20), 100))
    clean, refined, refine = ps.price(bond, black_karasinski, spread=spread).clean, [], refinement.refine
    monkeypatch.setattr(refinement, "refine", lambda *arguments: refined.append(1) or refine(*arguments))
    assert ps.oas(bond, black_karasinski, clean) == pytest.approx(spread, abs=1e-9)
    assert 1 <= len(refined) <= 3
