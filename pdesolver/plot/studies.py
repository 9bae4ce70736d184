"""Errors against resolution and against computing time."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from pdesolver.analysis.studies.convergence import Convergence
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.plot.axes import RoundTicks, axes, labelled, legend

Studies = Convergence | Iterable[Convergence] | Mapping[str, Convergence]

MARKERS = "os^Dv<>"


def convergence(studies: Studies, *, ax: Axes | None = None) -> Axes:
    """Error against resolution, log–log, with a dashed line at each theoretical slope.

    Parameters
    ----------
    studies
        A result of `pdesolver.convergence`, a list of them, or a mapping from their names in the legend.
        The resolution is the number of steps, or of nodes where only space is refined.

    Examples
    --------
    >>> import pdesolver as ps
    >>> option, model = ps.Swaption(ps.Swap(2, 7, 0.04)), ps.Vasicek(0.03, 0.3, 0.05, 0.01)
    >>> ps.plot.convergence([ps.convergence(option, model, method) for method in ("pde", "tree")]).get_xlabel()
    'time steps'
    """
    named = _named(studies)
    in_space = {study.refine == "space" for _, study in named}
    if len(in_space) > 1:
        raise InputError("Only some of studies have refine='space', so they share no axis; plot those apart.")
    column, title = ("nodes", "nodes") if True in in_space else ("steps", "time steps")
    ax = _draw(axes(ax), named, column, title, [study.expected_order for _, study in named], "order {:g}")
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:.8g}"))
    return ax


def efficiency(studies: Studies, *, ax: Axes | None = None) -> Axes:
    """Error against the seconds that each solve took, log–log. The arguments are those of `convergence`.

    The dashed slopes take the time to be proportional to nodes times steps, as it is on all but small grids.

    Examples
    --------
    >>> import pdesolver as ps
    >>> ps.plot.efficiency(ps.convergence(ps.ZeroCouponBond(5), ps.CIR(0.03, 0.3, 0.05, 0.08))).get_xlabel()
    'seconds'
    """
    named = _named(studies)
    slopes = [study.expected_order / _dimensions(study) for _, study in named]
    ax = _draw(axes(ax), named, "seconds", "seconds", slopes, "slope −{:g}")
    if ax.get_xscale() == "log":
        ax.xaxis.set(
            major_locator=RoundTicks(), major_formatter=StrMethodFormatter("{x:.3g}"), minor_formatter=NullFormatter()
        )
    return ax


def _named(studies: Studies) -> list[tuple[str, Convergence]]:
    return labelled("studies", studies, Convergence, "a result of convergence(...)", lambda study: study.label)


def _dimensions(study: Convergence) -> int:
    """How many of the nodes and the steps grow. A tree's nodes grow even when only its steps are refined."""
    first, last = study.rows[0], study.rows[-1]
    return (last.nodes > first.nodes) + (last.steps > first.steps)


def _draw(
    ax: Axes, named: list[tuple[str, Convergence]], column: str, title: str, slopes: list[float], guide: str
) -> Axes:
    guides: dict[float, list[tuple[Array, Array]]] = {}
    for index, ((name, study), slope) in enumerate(zip(named, slopes, strict=True)):
        # An error of exactly zero has no place on a logarithmic axis.
        x, errors = np.array([(getattr(row, column), row.error) for row in study.rows if row.error]).reshape(-1, 2).T
        label = name if column == "seconds" else _with_order(name, study)
        ax.plot(x, errors, marker=MARKERS[index % len(MARKERS)], markersize=4, label=label)
        if study.order is not None:
            guides.setdefault(slope, []).append((x, errors))
    for index, (slope, lines) in enumerate(sorted(guides.items())):
        style = ("--", ":", "-.")[index % 3]
        ax.plot(*_guide(lines, slope), style, color="0.4", linewidth=1, label=f"theory: {guide.format(slope)}")
    ax.set(xlabel=title, ylabel="error")
    if any(row.error for _, study in named for row in study.rows):
        ax.set(xscale="log", yscale="log")
    else:
        ax.set_xlim(*sorted(getattr(named[0][1].rows[end], column) for end in (0, -1)))
    ax.grid(alpha=0.3)
    legend(ax)
    return ax


def _with_order(name: str, study: Convergence) -> str:
    return f"{name}: no order to fit" if study.order is None else f"{name}: order {round(study.order, 2) + 0:.2f}"


def _guide(lines: list[tuple[Array, Array]], slope: float) -> tuple[Array, Array]:
    """A line of this slope, a little under the finest point of the best study, so that it hides none."""
    x, errors = min(lines, key=lambda line: line[1][-1] * line[0][-1] ** slope)
    ends = np.array([x.min(), x.max()])
    return ends, 0.4 * errors[-1] * (ends / x[-1]) ** -slope
