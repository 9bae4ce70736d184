"""Where and how likely a contract's rights are used."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import NDArray

from pdesolver import checks
from pdesolver.analysis.studies.profile import ExerciseProfile
from pdesolver.checks import Array
from pdesolver.plot.axes import axes, legend, percent

COLOURS = {"holder": "C0", "issuer": "C3"}
MARKERS = {"above": "^", "below": "v"}
DENSE = 1 / 20  # years; decisions closer than this are drawn as a line, since they are a window or look like one
SHADED = 0.25  # of the boundary's range: how far the side that pays is shaded. A claim may stop paying further out
LEAST_RANGE = 0.01  # of the short rate, for a boundary that hardly moves


def exercise_profile(profile: ExerciseProfile, *, ax: Axes | None = None) -> Axes:
    """The exercise boundary against time, shaded on the side where exercise pays, and the probability of exercise.

    A date is a triangle that points to that side, and a window is a line. The probability is dashed, and is read on a
    twin of the axes, at the right. It is a running total, since a window's share of each step depends on the grid.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> ps.plot.exercise_profile(ps.exercise_profile(ps.Swaption(ps.Swap(1, 4, 0.03), "bermudan"), model)).get_ylabel()
    'short rate at the boundary'
    """
    checks.instance("profile", profile, ExerciseProfile, "a result of exercise_profile(...)")
    ax = axes(ax)
    right, end = ax.twinx(), 1.04 * profile.times[-1] or 1.0
    found = profile.boundary[np.isfinite(profile.boundary)]
    depth = SHADED * max(np.ptp(found) if len(found) else 0.0, LEAST_RANGE)
    sides, regions = np.array(profile.sides), np.array(profile.regions)
    handles: list[Artist] = []
    for side in dict.fromkeys(profile.sides):
        for region in MARKERS:
            if (own := (sides == side) & (regions == region)).any():
                handles.append(_boundary(ax, profile.times[own], profile.boundary[own], side, region, depth))
        if (own := (sides == side) & (regions == "everywhere")).any():
            style = {"colors": COLOURS[side], "alpha": 0.25, "linewidth": 7, "transform": ax.get_xaxis_transform()}
            handles.append(ax.vlines(profile.times[own], 0, 1, label=f"{side} exercises at any rate", **style))  # type: ignore[arg-type]
        handles.append(_probability(right, profile, side, end))
    _label(ax, right, end, handles, len(found) > 0)
    return ax


def _boundary(ax: Axes, times: Array, rates: Array, side: str, region: str, depth: float) -> Artist:
    joined, colour = np.diff(times) < DENSE, COLOURS[side]
    alone: NDArray[np.bool_] = ~(np.append(joined, False) | np.append(False, joined))
    breaks, reach = np.flatnonzero(~joined) + 1, depth if region == "above" else -depth
    x, y = np.insert(times, breaks, np.nan), np.insert(rates, breaks, np.nan)
    ax.fill_between(x, y, y + reach, color=colour, alpha=0.25, linewidth=0)
    ax.vlines(times[alone], rates[alone], rates[alone] + reach, colors=colour, alpha=0.25, linewidth=7)
    (line,) = ax.plot(
        x,
        y,
        color=colour,
        linestyle="-" if joined.any() else "none",
        marker=MARKERS[region] if alone.any() else "none",
        markevery=np.insert(alone, breaks, False).tolist(),
        label=f"{side} exercises {region} this",
    )
    return line


def _probability(ax: Axes, profile: ExerciseProfile, side: str, end: float) -> Artist:
    totals = np.cumsum([0.0, *(profile.probabilities * (np.array(profile.sides) == side)), 0.0])
    label = f"{side} has exercised (right axis)"
    return ax.step(
        [0.0, *profile.times, end], totals, "--", where="post", color=COLOURS[side], linewidth=1, label=label
    )[0]


def _label(ax: Axes, right: Axes, end: float, handles: list[Artist], has_boundary: bool) -> None:
    ax.set(xlabel="time of the decision (years)", ylabel="short rate at the boundary", xlim=(0, end))
    right.set(ylabel="probability of exercise so far", ylim=(0, 1))
    for each in ax, right:
        each.yaxis.set_major_formatter(percent())
    if not has_boundary:
        ax.set_yticks([])
    ax.grid(alpha=0.3)
    # Below the axes, since no place within them is sure to be clear of both sets of lines.
    legend(ax, handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2, frameon=False)
