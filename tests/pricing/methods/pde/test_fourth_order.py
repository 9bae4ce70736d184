import datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pdesolver as ps
from benchmarks.ours import SecondOrder
from lattice.jit import interpreted
from pdesolver.pricing.cashflows.contract import compile_contract
from pdesolver.pricing.cashflows.ladders import compile_ladder
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.methods.pde.fourth_order.family import FourthOrder
from pdesolver.pricing.price import pose

TODAY = datetime.date(2025, 9, 15)
BERMUDAN, BOND = ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan"), ps.FixedRateBond(10, 0.04)
YEARLY = dict.fromkeys(range(2, 10), 100)
TRADES = {
    "bermudan": BERMUDAN,
    "call and put a cell apart": ps.CallableBond(BOND, calls=dict.fromkeys(YEARLY, 101), puts=YEARLY),
    "call and put that tie": ps.CallableBond(BOND, calls=YEARLY, puts=YEARLY),
    "call with notice": ps.CallableBond(BOND, calls=YEARLY, notice=30 / 365),
    "collared floater with calls": ps.CallableBond(ps.FloatingRateBond(6, 0.004, cap=0.05, floor=0.03), calls={2: 100}),
    "right today": ps.Swaption(ps.Swap(0, 5, 0.01), [0, 1, 2]),
    "days between knots": ps.Swaption(
        ps.Swap.standard("USD-SOFR", TODAY, "5Y", 0.04, forward="1Y"), "bermudan", notice_days=2
    ),
}


def family_of(trade, model, tol=1e-6):
    problem = pose(trade, model, as_of=TODAY)
    return FourthOrder.serving(problem.cashflows.program, problem.dynamics, tol), problem.dynamics


@pytest.mark.parametrize("tol", [1e-4, 1e-6, 1e-9])
@pytest.mark.parametrize(
    ("a", "sigma"), [(0.03, 0.01), (-0.02, 0.008), (3, 0.03), (0.1, ps.Piecewise([1], [0.02, 0.01]))]
)
def test_it_gives_the_closed_forms(assert_priced, curve, a, sigma, tol):
    for model in ps.HullWhite(curve, a, sigma), ps.Vasicek(0.03, a, 0.05, sigma):
        for trade in ps.Swaption(ps.Swap(2, 12, 0.045)), ps.Cap(0.25, 3, 0.035, frequency=4), BOND:
            assert family_of(trade, model, tol)[0]
            assert_priced(trade, model, "pde", ps.price(trade, model, "closed-form").value, tol)


@pytest.mark.parametrize("name", TRADES)
@pytest.mark.parametrize("fixture", ["hull_white", "black_karasinski"])
def test_it_agrees_with_the_second_order_scheme(assert_priced, request, fixture, name):
    model, trade = request.getfixturevalue(fixture), TRADES[name]
    assert family_of(trade, model)[0]
    other = ps.price(trade, model, SecondOrder(), tol=1e-7, as_of=TODAY)
    assert_priced(trade, model, "pde", other.value, slack=other.error, as_of=TODAY)


def test_the_error_in_space_is_of_the_fourth_order():
    # A bond has no kink, so the order shows cleanly once the steps are too short to count.
    model, bond = ps.Vasicek(0.03, 0.1, 0.05, 0.04), ps.ZeroCouponBond(10)
    family, dynamics = family_of(bond, model)
    meshes = [family.changed(layout=family.layout._replace(cell=cell)) for cell in (0.2, 0.1, 0.05, 0.025)]
    values = [mesh.solve(dynamics, range(8, 9))[0].outputs[0] for mesh in meshes]
    assert [np.log2(coarse / fine) for coarse, fine in pairwise(np.diff(values))] == pytest.approx([4, 4], abs=0.3)


def test_a_looser_tolerance_takes_a_smaller_grid(hull_white):
    loose, usual, tight = (ps.price(BERMUDAN, hull_white, tol=tol) for tol in (1e-4, 1e-6, 1e-8))
    assert 4 * loose.nodes * loose.steps < 2 * usual.nodes * usual.steps < tight.nodes * tight.steps


@pytest.mark.parametrize(
    ("trade", "a", "sigma"),
    [
        (ps.Swaption(BERMUDAN.swap, [1, 1 + 1e-4]), 0.03, 0.01),
        (BERMUDAN, 0.3, ps.Piecewise([3], [0.01, 0.0])),
        (BERMUDAN, 0.03, 0.0),
        (BERMUDAN, 0.03, lambda t: 0.01 + 0 * t),
        (ps.CallableBond(BOND, calls={ps.American(1, 9): 100}, notice=0.1), 0.03, 0.01),
    ],
)
def test_what_it_does_not_suit_is_left_to_the_second_order(curve, trade, a, sigma):
    assert family_of(trade, ps.HullWhite(curve, a, sigma))[0] is None


def test_a_book_along_the_lanes_gives_each_trade_its_own_price(black_karasinski):
    book = [ps.Swaption(ps.Swap(1, end, rate), "bermudan") for end in range(3, 11) for rate in (0.03, 0.05)]
    book += [TRADES["call and put a cell apart"], ps.Cap(1, 5, 0.04, notional=1e6)]
    for trade, shared in zip(book, ps.price_book(book * 8, black_karasinski), strict=False):
        alone = ps.price(trade, black_karasinski, SecondOrder(), tol=1e-8)
        assert abs(shared.value - alone.value) <= shared.error + alone.error


def test_interpreted_kernels_agree(black_karasinski):
    for trade in ps.Swaption(ps.Swap(1, 3, 0.04), "bermudan"), ps.Swaption(ps.Swap(1, 2, 0.04), ps.American(0, 1)):
        family, dynamics = family_of(trade, black_karasinski, 1e-4)
        compiled = family.solve(dynamics, range(1))[0].outputs, family.slopes(dynamics, range(1), np.ones(2))
        with interpreted():
            slow = family.solve(dynamics, range(1))[0].outputs, family.slopes(dynamics, range(1), np.ones(2))
        assert_allclose(slow[0], compiled[0], atol=1e-11)
        assert_allclose(slow[1].curve, compiled[1].curve, atol=1e-8)


@given(
    st.lists(st.floats(1, 100), min_size=2, max_size=6),
    st.sampled_from([1, 2, 12]),
    st.booleans(),
    st.sets(st.integers(0, 1), min_size=1),
)
def test_a_ladder_compiles_to_what_any_timeline_does(hull_white, notionals, frequency, payer, periods):
    rates = [0.01 * (1 + index) for index in range(len(notionals))]
    swap = ps.Swap(1, 1 + len(notionals) / frequency, rates, frequency=frequency, notional=notionals, payer=payer)
    problem = pose(ps.Swaption(swap, [1 + period / frequency for period in periods]), hull_white)
    quick, usual = compile_ladder(problem.timeline), compile_contract(problem.timeline, problem.resolver)
    assert_allclose(Program([quick]).table, Program([usual]).table, atol=1e-13)
    assert quick._replace(operations=None) == usual._replace(operations=None)
