"""Where and how likely a contract's rights are used."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import NDArray

from pdesolver import checks
from pdesolver.analysis.studies.profile import ExerciseProfile
from pdesolver.checks import Array
from pdesolver.plot.axes import axes, percent

COLOURS = {"holder": "C0", "issuer": "C3"}
DENSE = 1 / 20  # years; decisions closer than this are drawn as a line, since they are a window or look like one


def exercise_profile(profile: ExerciseProfile, *, ax: Axes | None = None) -> Axes:
    """The exercise boundary against time, over the probability that the contract has been exercised by then.

    Dates are dots and windows are lines. The probability is read on a twin of the axes, at the right. It is drawn
    as a running total, since a window's share of each step depends on the grid.

    Examples
    --------
    >>> import pdesolver as ps
    >>> from pdesolver import plot
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> plot.exercise_profile(ps.exercise_profile(ps.Swaption(ps.Swap(1, 4, 0.03), "bermudan"), model)).get_ylabel()
    'short rate at the boundary'
    """
    checks.instance("profile", profile, ExerciseProfile, "a result of exercise_profile(...)")
    ax = axes(ax)
    right = ax.twinx()
    end, floor = 1.04 * profile.times[-1] or 1.0, np.zeros(len(profile.times) + 1)
    handles: list[Artist] = []
    for side in dict.fromkeys(profile.sides):
        own = np.array(profile.sides) == side
        handles.append(_boundary(ax, profile.times[own], profile.boundary[own], side))
        top = floor + np.append(profile.probabilities * own, 0.0).cumsum()
        handles.append(_band(right, np.append(profile.times, end), floor, top, side))
        floor = top
    _label(ax, right, end, handles)
    return ax


def _boundary(ax: Axes, times: Array, rates: Array, side: str) -> Artist:
    joined = np.diff(times) < DENSE
    alone: NDArray[np.bool_] = ~(np.append(joined, False) | np.append(False, joined))
    breaks = np.flatnonzero(~joined) + 1
    (line,) = ax.plot(
        np.insert(times, breaks, np.nan),
        np.insert(rates, breaks, np.nan),
        color=COLOURS[side],
        linestyle="-" if joined.any() else "none",
        marker="o" if alone.any() else "none",
        markersize=4,
        markevery=np.insert(alone, breaks, False).tolist(),
        label=f"{side}'s boundary",
    )
    return line


def _band(ax: Axes, times: Array, floor: Array, top: Array, side: str) -> Artist:
    label = f"exercised by the {side}"
    return ax.fill_between(times, floor, top, step="post", color=COLOURS[side], alpha=0.18, linewidth=0, label=label)


def _label(ax: Axes, right: Axes, end: float, handles: list[Artist]) -> None:
    ax.set(xlabel="time of the decision (years)", ylabel="short rate at the boundary", xlim=(0, end))
    right.set(ylabel="probability of exercise so far", ylim=(0, 1))
    for each in ax, right:
        each.yaxis.set_major_formatter(percent())
    # A twin is drawn last, and its shading would veil the boundary and the legend.
    ax.set_zorder(right.get_zorder() + 1)
    ax.patch.set_visible(False)
    ax.grid(alpha=0.3)
    ax.legend(handles=handles, fontsize="small")
