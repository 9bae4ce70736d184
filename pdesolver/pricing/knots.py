"""The times other than events that need a layer of the grid."""

from contextlib import suppress

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.functions import evaluate, ignores_time
from pdesolver.instruments.timeline import Payoff, Timeline
from pdesolver.models.dynamics import Dynamics
from pdesolver.models.parameters import time_breaks
from pdesolver.pricing.program import Program

MOST_CURVE_POINTS = 400  # beyond this the forward rate's jumps are too small to be worth a layer each


def extra_knots(program: Program, dynamics: Dynamics) -> list[float]:
    """Breaks in the parameters and payoffs, and curve points. An additive fit is only a factor, so it needs none."""
    horizon = float(program.times[-1])
    points = dynamics.curve_points(horizon) if dynamics.scale_curve or program.rough else []
    knots = dynamics.breaks(horizon) + (points if len(points) <= MOST_CURVE_POINTS else [])
    return knots + payoff_breaks(program.draft.timeline, dynamics, horizon) if program.rough else knots


def payoff_breaks(timeline: Timeline, dynamics: Dynamics, horizon: float) -> list[float]:
    knots = []
    for name, function in ("running", timeline.running), ("payoff", timeline.windows and timeline.payoff):
        if callable(function):
            knots += _function_breaks(name, function, dynamics.rate_today(), horizon)
    return knots


def _function_breaks(name: str, function: Payoff, rate: Array, horizon: float) -> list[float]:
    offsets = np.geomspace(1e-3, 0.1, 12)
    # The function need not be defined at rates that the model never reaches.
    probes = rate
    for side in (rate + offsets, rate - offsets):
        with suppress(InputError):
            evaluate(name, function, side, 0.0)
            probes = np.append(probes, side)
    if ignores_time(function, probes):
        return []
    weights = np.sqrt(np.arange(2.0, len(probes) + 2))
    with suppress(InputError):
        return time_breaks(
            lambda times: np.array([evaluate(name, function, probes, t) @ weights for t in times]), horizon
        )
    return []
