import dataclasses
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib import pyplot

import pdesolver as ps
from pdesolver import plot


def study(method="pde", **options):
    return ps.convergence(ps.Swaption(ps.Swap(2, 7, 0.04)), ps.Vasicek(0.03, 0.3, 0.05, 0.01), method, **options)


def slopes(ax):
    guides = [np.diff(np.log(line.get_xydata()), axis=0)[0] for line in ax.lines if "theory" in line.get_label()]
    return [rise / run for run, rise in guides]


@pytest.mark.parametrize(
    ("draw", "refine", "column", "slope"),
    [
        (plot.convergence, "both", "steps", -2),
        (plot.convergence, "space", "nodes", -2),
        (plot.efficiency, "both", "seconds", -1),
        (plot.efficiency, "time", "seconds", -2),
    ],
)
def test_the_rows_and_the_theory_are_drawn_on_the_given_axes(draw, refine, column, slope):
    result, ax = study(refine=refine, levels=3), pyplot.subplot()
    assert draw(result, ax=ax) is ax
    assert ax.lines[0].get_xydata().tolist() == [[getattr(row, column), row.error] for row in result.rows]
    assert (ax.get_xscale(), ax.get_yscale(), slopes(ax)) == ("log", "log", [pytest.approx(slope)])


def test_studies_of_one_order_share_a_guide():
    ax = plot.convergence([study(), study("tree"), study(ps.CrankNicolson(theta=1))])
    assert [line.get_label().split(":")[0] for line in ax.lines[:3]] == ["pde", "tree", "pde (theta=1.0)"]
    assert slopes(ax) == pytest.approx([-1, -2])


@pytest.mark.parametrize("draw", [plot.convergence, plot.efficiency])
def test_an_exact_study_has_no_points_and_no_guide(draw):
    result = study(levels=2)
    ax = draw(replace(result, order=None, rows=tuple(row._replace(error=0.0) for row in result.rows)))
    assert [len(line.get_xdata()) for line in ax.lines] == [0]


def test_bad_input():
    for studies, message in [
        ([], "is empty"),
        (3, "result of convergence"),
        ([study(), study(refine="space")], "axis"),
    ]:
        with pytest.raises(ps.InputError, match=message):
            plot.convergence(studies)


@pytest.mark.parametrize("spread", [1.1, 2.5, 9, 40, 700, 1e5])
def test_the_labels_of_seconds_do_not_overprint(spread):
    study = ps.convergence(ps.ZeroCouponBond(5), ps.CIR(0.03, 0.3, 0.05, 0.08), levels=2)
    rows = study.rows[0]._replace(seconds=1.3e-4), study.rows[1]._replace(seconds=1.3e-4 * spread)
    ax = plot.efficiency(dataclasses.replace(study, rows=rows), ax=pyplot.figure(figsize=(5.5, 4)).add_subplot())
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels(which="both") if label.get_text()]
    assert boxes
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
