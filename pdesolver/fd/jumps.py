"""The jump integral on a mesh."""

from lattice.jit import kernel
from pdesolver.checks import Array


@kernel
def landings(nodes: Array, sizes: Array, weights: Array, matrix: Array) -> None:
    """Add to `matrix` what takes values to their mean after a jump, read by cubics. `sizes` must be in order.

    A jump beyond an end of the mesh lands on it.
    """
    last = len(nodes) - 1
    for row in range(last + 1):
        first = 0
        for k in range(len(sizes)):
            point = min(max(nodes[row] + sizes[k], nodes[0]), nodes[last])
            while first + 3 < last and nodes[first + 2] < point:
                first += 1
            a, b, c, d = (
                point - nodes[first],
                point - nodes[first + 1],
                point - nodes[first + 2],
                point - nodes[first + 3],
            )
            ab, bc, cd = (
                nodes[first + 1] - nodes[first],
                nodes[first + 2] - nodes[first + 1],
                nodes[first + 3] - nodes[first + 2],
            )
            matrix[row, first] -= weights[k] * b * c * d / (ab * (ab + bc) * (ab + bc + cd))
            matrix[row, first + 1] += weights[k] * a * c * d / (ab * bc * (bc + cd))
            matrix[row, first + 2] -= weights[k] * a * b * d / ((ab + bc) * bc * cd)
            matrix[row, first + 3] += weights[k] * a * b * c / ((ab + bc + cd) * (bc + cd) * cd)
