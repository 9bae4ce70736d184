import numpy as np
import pytest
from matplotlib import pyplot

import pdesolver as ps
from pdesolver import plot

BOND = ps.FixedRateBond(6, 0.04)


@pytest.mark.parametrize(("payer", "marker", "sign"), [(True, "^", 1), (False, "v", -1)])
def test_dates_point_to_the_side_that_pays(hull_white, payer, marker, sign):
    profile = ps.exercise_profile(ps.Swaption(ps.Swap(1, 4, 0.04, payer=payer), "bermudan"), hull_white)
    given = pyplot.figure().add_subplot()
    assert plot.exercise_profile(profile, ax=given) is given
    (line,), (total,) = given.lines, given.figure.axes[1].lines
    assert line.get_xydata()[line.get_markevery()].T.tolist() == [[1, 2, 3], profile.boundary.tolist()]
    assert line.get_marker() == marker
    assert [np.sign(end[1] - start[1]) for start, end in given.collections[-1].get_segments()] == [sign] * 3
    assert total.get_ydata()[-1] == pytest.approx(profile.probabilities.sum())


def test_a_window_is_a_line_and_each_side_has_its_total(hull_white):
    profile = ps.exercise_profile(ps.CallableBond(BOND, calls={ps.American(2, 5): 100}, puts={3: 98}), hull_white)
    ax = plot.exercise_profile(profile)
    issuer, holder = ax.lines
    assert (holder.get_marker(), issuer.get_marker()) == ("^", "none")
    assert issuer.get_label() == "issuer exercises below this"
    assert not np.isnan(issuer.get_xdata()).any()
    assert sum(line.get_ydata()[-1] for line in ax.figure.axes[1].lines) == pytest.approx(profile.probabilities.sum())


def test_a_single_right_today_still_has_an_axis(hull_white):
    assert plot.exercise_profile(ps.exercise_profile(ps.BondOption(BOND, 1, 0), hull_white)).get_xlim() == (0, 1)


def test_a_contract_is_no_profile():
    with pytest.raises(ps.InputError, match="a result of exercise_profile"):
        plot.exercise_profile(BOND)
