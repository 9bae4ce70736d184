"""Fitting a rate to a curve, one half-step at a time. Trees and meshes share this."""

import math

from lattice.branching import Array
from lattice.jit import inner

MAX_NEWTON_STEPS = 200  # one or two are usual; a volatility of several hundred percent can take dozens
SMALL_EXPONENT = 0.03  # up to here, seven terms of the exponential's series are exact to rounding


@inner
def grown(z: float) -> float:
    """exp(z) - 1 to fourth order. As 1 / (1 + grown(z)) it stands in for exp(-z), and runs along the vector lanes.

    That is positive and falls to zero. What it misses is of higher order than the scheme, and the fit uses it too.
    """
    return z * (1 + z * (0.5 + z * (1 / 6 + z * (1 / 24))))


@inner
def fit_scale(prices: Array, basis: Array, total: float, growth: float, scale: float, series: bool) -> float:
    """The scale at which discounting by exp(-scale * basis) takes the prices' `total` down by exp(-growth).

    It is found by Newton's method from the `scale` given. With `series`, the exponential is `grown`'s stand-in.
    """
    wanted = -total * math.expm1(-growth)
    for _ in range(MAX_NEWTON_STEPS):
        lost, slope = 0.0, 0.0
        if series:
            for i in range(len(basis)):
                z = scale * basis[i]
                excess = grown(z)
                discount = 1 / (1 + excess)
                lost += prices[i] * excess * discount
                slope += prices[i] * basis[i] * (1 + z * (1 + z * (0.5 + z * (1 / 6)))) * discount * discount
        else:
            for i in range(len(basis)):
                fall = math.expm1(-scale * basis[i])
                lost -= prices[i] * fall
                slope += prices[i] * basis[i] * (1 + fall)
        change = (wanted - lost) / slope
        scale = max(scale + change, scale / 4)  # from above the root, a whole step can overshoot past zero
        # The next change would be about the square of this one times the growth, and the factor takes that up.
        if change * change * growth <= (1e-10 if series else 1e-14) * scale * scale:
            break
    return scale


@inner
def earn_half(
    weights: Array, size: int, rates: Array, slopes: Array, row: int, span: float, forward: float, room: Array
) -> tuple[float, float]:
    """Discount probabilities over `span` at a row of `rates`, moved so as to earn `forward`, and keep their sum at 1.

    The move is one step of Newton's along that row of `slopes`, or a constant if there are none. Returns its size,
    which is NaN if the rates do not rise with it, and by how much they fell short before it.
    """
    if not span:
        return 0.0, 0.0
    line, excess, slope = rates[row], 0.0, 0.0
    for i in range(size):  # the series runs along the vector lanes, and few nodes need more
        z = span * (forward - line[i])
        room[i] = z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120 + z * (1 / 720 + z * (1 / 5040)))))))
    for i in range(size):
        if abs(span * (forward - line[i])) > SMALL_EXPONENT:
            room[i] = math.expm1(span * (forward - line[i]))
    for i in range(size):
        excess += weights[i] * room[i]
        weights[i] *= 1 + room[i]
    if not len(slopes):
        for i in range(size):
            weights[i] /= 1 + excess
        return math.log1p(excess) / span, excess / span
    line = slopes[row]
    for i in range(size):
        slope += weights[i] * line[i]
    move = excess / slope if slope > 0 else math.nan
    for i in range(size):
        weights[i] *= 1 - move * line[i]
    return move / span, excess / span
