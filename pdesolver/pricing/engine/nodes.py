"""A grid's nodes, and a rate map's values on them."""

from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array, Integers
from pdesolver.fd.projection import Projection
from pdesolver.features import Panels
from pdesolver.models.rate_maps import Basis
from pdesolver.pricing.engine.error_estimate import CROWDED, ERRATIC, SMOOTH, UNRESOLVED

AVERAGED = 0.01  # the roughness that is left at a feature of the map. Any at all calls for a witness
BLUR = 3.0  # deviations of a step, which is about as far as it carries one feature toward another
# Of what averaging takes off a rate, this share may still act for a step on a payoff that jumps there. A digital on a
# staircase of rates showed 0.12.
RIPPLE = 0.25
POINT_SECONDS = 2e-7  # what each point of an average adds to the map's `work`


class Nodes:
    """As the rate maps' `Nodes` describes them. `roughness` is that of a `Solution`, as far as the map bears on it.

    `sizes` counts each layer's nodes, if they differ. Without `smoothing` nothing is averaged. A step diffuses over
    `spread` cells, and blurs features that are nearer together than a few times that.
    """

    def __init__(
        self, states: Callable[[Integers], Array], spread: float, sizes: Integers | None = None, smoothing: bool = True
    ) -> None:
        self.start: float | None = None  # today's state, unless a fit to a curve takes up what is missed around it
        self.ripple = 0.0  # the error of a price, for each year of a step, where features are crowded
        self._resolved: Panels | None = None  # a survey with nothing too sharp for a mesh, wherever that is displaced
        self.near = 2 + BLUR * spread
        self.states, self.sizes, self.smoothing, self.roughness = states, sizes, smoothing, SMOOTH

    def tabulate(self, basis: Basis, layers: Integers, times: Array, displacements: Array) -> Array:
        states = self.states(layers)
        arguments = states + displacements[:, None]
        table = np.ascontiguousarray(basis.at(times, arguments), dtype=float)
        if not (basis.panels and self.smoothing and arguments.shape[1] > 1):
            return table
        low, high = float(arguments[:, 0].min()), float(arguments[:, -1].max())
        if (panels := basis.panels(low, high)) is self._resolved:
            return table
        cell, inside = float((states[:, 1:] - states[:, :-1]).max()), (low < panels.cuts) & (panels.cuts < high)
        if not panels.complete:
            self.roughness = max(self.roughness, UNRESOLVED)
        if not (panels.scales[inside] <= cell / 2).any():
            self._resolved = panels if self.sizes is None and (panels.scales > cell / 2).all() else None
            return table
        if len(layers) > 8 and np.median(np.abs(np.diff(displacements))) > cell:
            self.roughness = max(self.roughness, UNRESOLVED)  # the feature passes between two layers
        # Today's state is a point, and needs no average.
        sizes = (np.full(len(layers), arguments.shape[1]) if self.sizes is None else self.sizes[layers]) * (layers > 0)
        cuts, scales = ([each[inside]] * len(layers) for each in (panels.cuts, panels.scales))
        projection = Projection(arguments, sizes, cuts, scales)
        if len(projection.marked):
            sampled, table = table, table.copy()
            projection.apply(table, projection.by_rows(lambda rows, points: basis.at(times[rows], points)))
            # A feature that moves is surveyed at some times only.
            self.roughness = max(self.roughness, AVERAGED if basis.steady else ERRATIC)
            if len(last := arguments[-1, : sizes[-1]]) > 1:
                places = last.searchsorted(panels.sharp(last))
                if self.start is not None:  # the value is read there, so a feature beside it shows
                    apart = np.abs(places - last.searchsorted(self.start + displacements[0]))
                    self.roughness = max(self.roughness, ERRATIC if (apart < self.near).any() else SMOOTH)
                if (np.diff(places) < self.near).any():
                    self.roughness = CROWDED
                    self.ripple = max(self.ripple, RIPPLE * float(np.abs(table - sampled).max()))
            for function in basis.functions:
                function.work += POINT_SECONDS * len(projection.points)
        return table
