import numpy as np
import pytest
from matplotlib import pyplot

import pdesolver as ps
from pdesolver import plot

BOND = ps.FixedRateBond(6, 0.04)


def test_dates_are_dots_over_the_running_total(hull_white):
    profile = ps.exercise_profile(ps.Swaption(ps.Swap(1, 4, 0.04), "bermudan"), hull_white)
    given = pyplot.figure().add_subplot()
    assert plot.exercise_profile(profile, ax=given) is given
    (line,), (band,) = given.lines, given.figure.axes[1].collections
    assert line.get_xydata()[line.get_markevery()].T.tolist() == [[1, 2, 3], profile.boundary.tolist()]
    assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(profile.probabilities.sum())


def test_a_window_is_a_line_and_the_two_sides_stack(hull_white):
    profile = ps.exercise_profile(ps.CallableBond(BOND, calls={ps.American(2, 5): 100}, puts={3: 98}), hull_white)
    ax = plot.exercise_profile(profile)
    issuer, holder = ax.lines
    assert (holder.get_marker(), issuer.get_marker()) == ("o", "none")
    assert not np.isnan(issuer.get_xdata()).any()
    top = ax.figure.axes[1].collections[-1].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(profile.probabilities.sum())


def test_a_single_right_today_still_has_an_axis(hull_white):
    assert plot.exercise_profile(ps.exercise_profile(ps.BondOption(BOND, 1, 0), hull_white)).get_xlim() == (0, 1)


def test_a_contract_is_no_profile():
    with pytest.raises(ps.InputError, match="a result of exercise_profile"):
        plot.exercise_profile(BOND)
