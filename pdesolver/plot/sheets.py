"""A file of convergence pictures."""

import os
from collections.abc import Mapping, Sequence

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from pdesolver.analysis.studies.convergence import Convergence
from pdesolver.plot.studies import convergence, efficiency


def file_types() -> list[str]:
    """The suffixes that can be written. PGF is left out, since it needs TeX."""
    return sorted(FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"})


def save_studies(studies: Mapping[str, Sequence[Convergence]], path: str | os.PathLike[str]) -> None:
    """Write a row for each title: error against resolution, and against time. It needs no display."""
    figure = Figure(figsize=(11, 4.2 * len(studies)), layout="constrained")
    rows = figure.subplots(len(studies), 2, sharey="row", squeeze=False)
    for (left, right), (title, group) in zip(rows, studies.items(), strict=True):
        # A trade's name may hold dollar signs, which are not mathematics.
        convergence(group, ax=left).set_title(title, loc="left", parse_math=False)
        efficiency(group, ax=right)
    figure.savefig(path, dpi=120)
