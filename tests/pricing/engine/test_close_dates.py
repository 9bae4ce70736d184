import pytest

import pdesolver as ps
from benchmarks.ours import SecondOrder

SWAP, BOND = ps.Swap(1, 10, 0.04), ps.FixedRateBond(10, 0.04)
GAPS = [1e-12, 1e-7, 1 / 365]


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("gap", GAPS)
def test_a_date_just_before_another_adds_nothing_to_a_swaption_or_its_grid(assert_priced, hull_white, gap, method):
    # Both dates enter the same swap, so the earlier is never better than waiting.
    plain = ps.Swaption(SWAP, [1, 3, 5])
    exact = ps.price(plain, hull_white, tol=1e-9)
    # Such dates leave the fourth-order scheme, so the grid to compare with is that of the second order.
    usual = assert_priced(
        plain, hull_white, SecondOrder() if method == "pde" else method, exact.value, slack=exact.error
    )
    close = assert_priced(
        ps.Swaption(SWAP, [1, 3 - gap, 3, 5 - gap, 5]), hull_white, method, exact.value, slack=exact.error
    )
    assert close.nodes <= 2.1 * usual.nodes
    assert close.steps <= 2.5 * usual.steps


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("gap", [-1e-7, *GAPS])
def test_an_option_close_to_a_coupon_and_a_curve_point(assert_priced, hull_white, gap, method):
    option = ps.BondOption(BOND, 100, 3 + gap)
    result = assert_priced(option, hull_white, method, ps.price(option, hull_white, "closed-form").value)
    assert result.nodes < 400


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("gap", [0, 1e-12, 1e-7])
def test_a_put_and_a_call_together_at_one_price_redeem_the_bond(assert_priced, black_karasinski, gap, method):
    short = ps.price(ps.FixedRateBond(4, 0.04), black_karasinski).value
    both = ps.CallableBond(BOND, calls={4: 100}, puts={4 + gap: 100})
    assert_priced(both, black_karasinski, method, short, slack=100 * gap)


@pytest.mark.parametrize("method", ["pde", "tree"])
@pytest.mark.parametrize("expiry", [1e-12, 1e-7])
def test_an_expiry_a_moment_from_now(assert_priced, hull_white, curve, expiry, method):
    option = ps.BondOption(ps.ZeroCouponBond(10), 100 * curve.discount(10), expiry)
    result = assert_priced(option, hull_white, method, ps.price(option, hull_white, "closed-form").value)
    assert result.nodes < 1000
