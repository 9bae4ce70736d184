"""A process's drift and variance on a mesh."""

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.fd.averaging import Averaging
from pdesolver.features import Panels
from pdesolver.models.processes.process import Process
from pdesolver.pricing.engine.error_estimate import CROWDED, ERRATIC, SMOOTH

NO_NODES = np.empty(0, np.int64)


def on_nodes(process: Process, times: Array, nodes: Array, panels: Panels | None) -> tuple[Array, Array, Integers]:
    """The two, with a row for each time, and the nodes that had to be given averages of them."""
    sharp = panels.sharp(nodes) if panels else nodes[:0]
    if not (panels and len(sharp)):
        return *process.coefficients(times, nodes), NO_NODES
    averaging, count = Averaging(nodes, panels.cuts, sharp), len(nodes)
    both = process.coefficients(times, np.concatenate([nodes, averaging.points]))
    drift, variance = (np.ascontiguousarray(table[:, :count]) for table in both)
    averaging.apply(drift, variance, *(table[:, count:] for table in both))
    return drift, variance, averaging.marked


def sharp_cuts(panels: Panels | None, nodes: Array) -> tuple[Array, float]:
    """The states at which the coefficients are too rough for these nodes, and the roughness that they leave."""
    cuts = panels.sharp(nodes) if panels else nodes[:0]
    if not len(cuts):
        return cuts, SMOOTH
    return cuts, CROWDED if (np.diff(nodes.searchsorted(cuts)) < 2).any() else ERRATIC
