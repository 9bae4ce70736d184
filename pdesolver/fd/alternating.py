"""Alternating-direction steps in two dimensions, by Craig and Sneyd's scheme at a theta of one half.

Values have a row for each line. The operator is A + B + C, where A acts along the lines, B across them, and C is the
cross term. With h half a step and P = (I - hB) (I - hA), a step with no cross term is Peaceman and Rachford's,
S = P^-1 (I + hB) (I + hA). With one it is S + Q (I + S + 2 Q), where Q = P^-1 hC, at three times the cost. A damped
step is P^-1 (I + hC) twice. Bands and LU factors have the direction in which they act as their first axis, so that no
recurrence waits for the one before.
"""

import numpy as np

from lattice.jit import inner, kernel
from pdesolver.checks import Array
from pdesolver.fd.operator import ABOVE, BELOW, PIVOT, RISE, hold_to


def bands(nodes: Array, drift: Array, variance: float) -> Array:
    """The three-point operator along the first axis of `drift`. An end keeps only a drift that points inward."""
    result, cells = np.zeros((3, *drift.shape)), np.diff(nodes)[:, None]
    down, up, inside = cells[:-1], cells[1:], drift[1:-1]
    result[BELOW, 1:-1] = (variance - inside * up) / (down * (down + up))
    result[ABOVE, 1:-1] = (variance + inside * down) / (up * (down + up))
    result[ABOVE, 0], result[BELOW, -1] = np.maximum(drift[0], 0) / cells[0], np.maximum(-drift[-1], 0) / cells[-1]
    result[PIVOT] = -result[BELOW] - result[ABOVE]
    return result


def transposed(operator: Array) -> Array:
    return np.array([np.roll(operator[ABOVE], 1, axis=0), operator[PIVOT], np.roll(operator[BELOW], -1, axis=0)])


class Diffusion:
    """Steps of one operator, or `forward` their transposes. It is factored again only when their length changes.

    `nodes` are those along the lines and across them, `drifts` are shaped like the values, and `noise` is the two
    coordinates' covariance for each unit of time.
    """

    def __init__(self, nodes: tuple[Array, Array], drifts: Array, noise: Array, forward: bool) -> None:
        operators = [bands(nodes[0], drifts[0].T, noise[0, 0]), bands(nodes[1], drifts[1], noise[1, 1])]
        # Axes that were chosen to have no cross term leave one of the size of rounding.
        self.cross = float(noise[0, 1]) if abs(noise[0, 1]) > 1e-12 * np.trace(noise) else 0.0
        operators += [_slopes(each) for each in nodes if self.cross]
        self.along, self.across, *self.slopes = map(transposed, operators) if forward else operators
        self.forward, self.weight = forward, -1.0
        self.lu = np.empty((4, *self.along.shape[1:])), np.empty((4, *self.across.shape[1:]))
        self.room = np.empty((2, *self.across.shape[1:])), np.empty((2, *self.along.shape[1:]))

    def step(self, values: Array, length: float, damped: bool) -> None:
        """In place, for each row of `values`, which holds the lines one after another."""
        if length / 2 != self.weight:
            self.weight = length / 2
            factor(self.along, self.weight, self.lu[0])
            factor(self.across, self.weight, self.lu[1])
        for column in values.reshape(-1, *self.across.shape[1:]):
            if damped:
                self._implicit_half(column)
                self._implicit_half(column)
            elif not self.cross:
                self._diffuse(column, implicit=False)
            elif self.forward:
                correction = self._correction(column)
                column += correction
                self._diffuse(column, implicit=False)
                column += correction + 2 * self._correction(correction)
            else:
                total = column + 2 * self._correction(column)
                self._diffuse(column, implicit=False)
                column += self._correction(total + column)

    def hold(self, values: Array, bound: Array, sign: float) -> None:
        """Keep sign * (values - bound) >= 0 on each line, for the solve that ended a step."""
        shape = self.across.shape[1:]
        _hold_lines_to(values.reshape(shape), bound.reshape(shape), sign, self.lu[0], self.room[0][0, 0])

    def _diffuse(self, values: Array, implicit: bool) -> None:
        _diffuse(values, self.weight, implicit, self.forward, self.along, *self.lu, *self.room)

    def _crossed(self, values: Array) -> Array:
        """hC."""
        result, (along, across) = np.empty_like(values), self.slopes
        _cross(values, self.weight * self.cross, along, across, self.room[0][0, 0], result)
        return result

    def _implicit_half(self, values: Array) -> None:
        if self.cross and not self.forward:
            values += self._crossed(values)
        self._diffuse(values, implicit=True)
        if self.cross and self.forward:
            values += self._crossed(values)

    def _correction(self, values: Array) -> Array:
        """Q."""
        result = values.copy() if self.forward else self._crossed(values)
        self._diffuse(result, implicit=True)
        return self._crossed(result) if self.forward else result


def _slopes(nodes: Array) -> Array:
    """The bands of a first derivative, which are zero at the ends."""
    result = bands(nodes, np.ones((len(nodes), 1)), 0.0)[:, :, 0]
    result[:, [0, -1]] = 0.0
    return np.ascontiguousarray(result)


@kernel
def _cross(values: Array, weight: float, along: Array, across: Array, line: Array, result: Array) -> None:
    lines, size = values.shape
    for i in range(lines):
        before, row, after = values[max(i - 1, 0)], values[i], values[min(i + 1, lines - 1)]
        for j in range(size):
            line[j] = weight * (across[BELOW, i] * before[j] + across[PIVOT, i] * row[j] + across[ABOVE, i] * after[j])
        for j in range(size):
            sides = along[BELOW, j] * line[max(j - 1, 0)] + along[ABOVE, j] * line[min(j + 1, size - 1)]
            result[i, j] = along[PIVOT, j] * line[j] + sides


@kernel
def factor(operator: Array, weight: float, lu: Array) -> None:
    """Factor I - weight * operator, into rows that mean what they do in `operator`."""
    size, lines = operator.shape[1:]
    for i in range(size):
        for j in range(lines):
            below, k = -weight * operator[BELOW, i, j], size - 1 - i
            pivot = 1 / (1 - weight * operator[PIVOT, i, j] - (below * lu[ABOVE, i - 1, j] if i else 0.0))
            lu[BELOW, i, j], lu[PIVOT, i, j] = below * pivot, pivot
            lu[ABOVE, i, j] = -weight * operator[ABOVE, i, j] * pivot
            beyond = operator[ABOVE, k, j] * lu[RISE, k + 1, j] if i else 0.0
            lu[RISE, k, j] = weight * operator[BELOW, k, j] / (1 - weight * (operator[PIVOT, k, j] + beyond))


@inner
def _solve(values: Array, lu: Array, carried: Array) -> None:
    size, lines = values.shape
    for j in range(lines):
        carried[j] = 0.0
    for i in range(size):
        row, pivots, belows = values[i], lu[PIVOT, i], lu[BELOW, i]
        for j in range(lines):
            row[j] = carried[j] = pivots[j] * row[j] - belows[j] * carried[j]
    for i in range(size - 2, -1, -1):
        row, aboves = values[i], lu[ABOVE, i]
        for j in range(lines):
            row[j] = carried[j] = row[j] - aboves[j] * carried[j]


@inner
def _push(values: Array, operator: Array, weight: float, result: Array) -> None:
    """result = (I + weight * operator) values."""
    size, lines = values.shape
    for i in range(size):
        before, row, after, out = values[max(i - 1, 0)], values[i], values[min(i + 1, size - 1)], result[i]
        belows, middles, aboves = operator[BELOW, i], operator[PIVOT, i], operator[ABOVE, i]
        for j in range(lines):
            out[j] = row[j] + weight * (belows[j] * before[j] + middles[j] * row[j] + aboves[j] * after[j])


@inner
def _turn(values: Array, result: Array) -> None:
    for i in range(result.shape[0]):
        for j in range(result.shape[1]):
            result[i, j] = values[j, i]


@kernel
def _diffuse(
    values: Array,
    weight: float,
    implicit: bool,
    forward: bool,
    along: Array,
    along_lu: Array,
    across_lu: Array,
    flat: Array,
    turned: Array,
) -> None:
    """S in place, or if `implicit` P^-1. `forward`, on transposed bands, it is the transpose.

    `flat` is room for two more copies of the values, and `turned` for two of their transpose.
    """
    kept, carried, one, two = flat[0], flat[1, 0], turned[0], turned[1]
    if forward or not implicit:
        _turn(values, one)
        if forward:
            _solve(one, along_lu, two[0])
        else:
            _push(one, along, weight, two)
        _turn(one if forward else two, values)
    for i in range(0 if implicit else len(values)):
        for j in range(values.shape[1]):
            kept[i, j] = values[i, j]
    _solve(values, across_lu, carried)
    for i in range(0 if implicit else len(values)):  # (I - hB)^-1 (I + hB) is 2 (I - hB)^-1 - I
        for j in range(values.shape[1]):
            values[i, j] = 2 * values[i, j] - kept[i, j]
    if not (forward and implicit):
        _turn(values, one)
        if forward:
            _push(one, along, weight, two)
        else:
            _solve(one, along_lu, two[0])
        _turn(two if forward else one, values)


@kernel
def _hold_lines_to(values: Array, bound: Array, sign: float, along_lu: Array, pushes: Array) -> None:
    for j in range(len(values)):
        hold_to(values[j], bound[j], sign, along_lu[ABOVE, :, j], along_lu[RISE, :, j], 0.0, pushes)
