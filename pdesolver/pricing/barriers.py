"""A payoff that jumps, within a window: the jump is then a barrier, and it lies between nodes.

Holding values to the payoff on the nodes alone would move the barrier to the next node, a first-order error. So the
last node before it is held to the parabola through its two neighbours and the payoff at the barrier itself.
"""

from collections.abc import Callable

import numpy as np

from pdesolver.checks import Array

Jump = tuple[float, float, float]  # its rate, and the payoff just below and just above


def step_with_barriers(step: Callable[[Array], Array], bound: Array, rates: Array, jumps: list[Jump]) -> Array:
    """The result of `step(lower)`, which rolls back one step under a lower bound, with that bound raised at jumps."""
    nodes, neighbours, weights, known = [], [], [], []
    for rate, below, above in jumps:
        outward = -1 if above > below else 1
        node = int(rates.searchsorted(rate)) + min(outward, 0)
        if 2 <= node < len(rates) - 2:
            here, near, far = rates[[node, node + outward, node + 2 * outward]] - rate
            nodes.append(node)
            neighbours.append([node + outward, node + 2 * outward])
            weights.append([here * (here - far) / (near * (near - far)), here * (here - near) / (far * (far - near))])
            known.append(max(below, above) * (here - near) * (here - far) / (near * far))
    if not nodes:
        return step(bound)

    def held_to(levels: Array) -> Array:
        raised = bound.copy()
        raised[nodes] = np.maximum(bound[nodes], levels)
        return step(raised)

    def parabola(levels: Array) -> Array:
        return np.asarray(known + (held_to(levels)[neighbours] * weights).sum(axis=1))

    # The neighbours depend linearly on the level, so two trials find its fixed point.
    first = bound[2 * np.array(nodes) - np.array(neighbours)[:, 0]]
    second = parabola(first)
    third = parabola(second)
    response = np.divide(third - second, second - first, out=np.zeros(len(nodes)), where=second != first).clip(0, 0.9)
    return held_to(second + (third - second) / (1 - response))
