import datetime
from itertools import pairwise

import numpy as np
import pytest
from matplotlib import dates, pyplot
from numpy.testing import assert_allclose

import lattice
import pdesolver as ps
from pdesolver import plot

MODEL = ps.Vasicek(0.03, 0.3, 0.05, 0.01)
HISTORY = [ps.Curve.flat(0.05, as_of="2025-06-01"), ps.Curve.flat(0.03, as_of="2025-01-01")]
TREE = lattice.hull_white(ps.Curve.flat(0.04).discount, range(13), 0.1, 0.01, textbook=True)


def test_yield_curves(curve):
    ax = plot.yield_curves([curve, MODEL, MODEL], [1, 5])
    assert [line.get_label() for line in ax.lines] == ["Curve", "Vasicek 1", "Vasicek 2"]
    assert_allclose(ax.lines[0].get_xydata(), [[1, 0.031], [5, 0.0356]])
    assert_allclose(ax.lines[1].get_ydata(), ps.yield_curve(MODEL, [1, 5]))
    assert ax.yaxis.get_major_formatter()(0.035) == "3.5%"


def test_a_models_yield_surface_spans_its_path():
    ax = plot.yield_surface(MODEL, [0, 2], times=[0, 1], path=[0.01, 0.09])
    assert_allclose(ax.xy_dataLim.extents, [0, 0, 1, 2])
    assert_allclose(ax.zz_dataLim.intervalx, [0.01, 0.09])


def test_a_history_is_drawn_in_the_order_of_its_dates():
    ax = pyplot.subplot()
    assert plot.yield_surface(HISTORY, ax=ax) is ax
    assert [dates.num2date(end).date() for end in ax.get_xlim()] == [datetime.date(2025, month, 1) for month in (1, 6)]
    assert (ax.collections[0].zmin, ax.collections[0].zmax) == pytest.approx((0.03, 0.05))


def test_two_factors_have_no_yield_surface():
    with pytest.raises(ps.InputError, match="use simulate"):
        plot.yield_surface(ps.G2(ps.Curve.flat(0.03), 0.5, 0.01, 0.05, 0.008, -0.7))


def test_value_surface():
    surface = ps.value_surface(ps.ZeroCouponBond(5), MODEL, rates=[0.05, 0.01, 0.03])
    ax = plot.value_surface(surface)
    assert_allclose(ax.xy_dataLim.extents, [0, 0.01, 5, 0.05])
    assert_allclose(ax.zz_dataLim.intervalx, [surface.values[0, 0], 100])


def test_a_tree_has_its_rates_and_its_branches():
    ax = plot.tree(TREE, steps=3)
    assert [text.get_text() for text in ax.texts] == [f"{rate:.3%}" for i in range(4) for rate in TREE.rates(i)]
    # At its edge the tree branches inwards.
    top = ax.collections[2].get_segments()[-3:]
    assert_allclose(top, [[[2, TREE.rates(2)[-1]], [3, rate]] for rate in TREE.rates(3)[-3:]])


def test_crowded_labels_are_left_out():
    shadow = lattice.generalized_hull_white(ps.Curve.flat(0.01).discount, range(7), 0.01, 0.01, lambda z: z.clip(0))
    last = [text.xy[1] for text in plot.tree(shadow).texts if text.xy[0] == 6]
    assert 3 < len(last) < len(shadow.rates(6))
    assert min(high - low for low, high in pairwise(last)) > last[-1] / 30


@pytest.mark.parametrize("shift", [0, 0.02])
def test_a_lognormal_trees_nodes_are_evenly_spaced_on_the_page(shift):
    tree = lattice.black_karasinski(ps.Curve.flat(0.01).discount, range(7), 0.01, 0.3, shift=shift)
    ax = plot.tree(tree)
    gaps = np.diff(ax.yaxis.get_transform().transform(tree.rates(6)).ravel())
    assert_allclose(gaps, gaps[0], rtol=1e-6)
    assert len([text for text in ax.texts if text.xy[0] == 6]) == 13
    assert plot.tree(TREE).get_yscale() == "linear"


@pytest.mark.parametrize(
    "contract", [ps.ZeroCouponBond(5), ps.Swaption(ps.Swap(1, 5, 0.04)), ps.Swaption(ps.Swap(1, 5, 0.04, payer=False))]
)
def test_a_surface_is_seen_from_the_side_to_which_it_falls(contract):
    surface = ps.value_surface(contract, MODEL)
    azimuth, values = np.radians(plot.value_surface(surface).azim), surface.values
    assert np.cos(azimuth) * (values[0] - values[-1]).mean() > 0
    assert np.sin(azimuth) * (values[:, 0] - values[:, -1]).mean() > 0


def test_the_callers_own_view_stays():
    ax = pyplot.figure().add_subplot(projection="3d", azim=10, elev=5)
    assert plot.value_surface(ps.value_surface(ps.ZeroCouponBond(5), MODEL), ax=ax).azim == 10


@pytest.mark.parametrize(
    ("curve", "marks"),
    [
        (ps.Curve.from_par_rates([2, 40], [0.03, 0.04]), [[2, 0.03], [40, 0.04]]),
        (ps.Curve.from_discount_factors([0, 2], [1, np.exp(-0.06)]), [[2, 0.03]]),
        (ps.Curve.from_swap_rates(["1Y"], [0.04], "GBP-SONIA", as_of="2025-09-15"), [[1, 0.04]]),
    ],
)
def test_a_curve_has_its_quotes_marked(curve, marks):
    (dots,) = plot.yield_curves(curve).collections
    assert_allclose(dots.get_offsets(), marks)


def test_dollar_signs_in_a_name_are_not_mathematics():
    ax = plot.yield_curves({r"$\bad{$": MODEL}, ["6M", "2Y"])
    ax.figure.canvas.draw()
    assert ax.get_legend().get_texts()[0].get_text() == r"$\bad{$"


def test_a_long_tree_is_cut_short_or_left_unlabelled():
    assert (len(plot.tree(TREE).collections), len(plot.tree(TREE, steps=12).texts)) == (8, 0)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.yield_curves(0.03), "a model or a Curve"),
        (lambda: plot.yield_curves(MODEL, [5, 1]), "maturities must increase"),
        (lambda: plot.yield_curves(MODEL, ax="left"), "ax must be"),
        (lambda: plot.yield_surface(MODEL, path=[0.03]), "one rate for each time"),
        (lambda: plot.yield_surface(HISTORY * 2), "its own as_of"),
        (lambda: plot.yield_surface(HISTORY, path=0.03), "for a model"),
        (lambda: plot.value_surface(MODEL), "result of value_surface"),
        (lambda: plot.tree(ps.Tree()), "lattice.hull_white"),
        (lambda: plot.tree(TREE, steps=13), "from 1 to 12"),
    ],
)
def test_bad_input_leaves_no_empty_figure(draw, message):
    with pytest.raises(ps.InputError, match=message):
        draw()
    assert pyplot.get_fignums() == []
