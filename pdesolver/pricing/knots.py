"""What the model and the contract ask of a time grid, besides a layer on each event."""

from pdesolver.features import Timing, joint_timing
from pdesolver.models.dynamics import Dynamics
from pdesolver.pricing.program import Program

MOST_CURVE_POINTS = 400  # beyond this the forward rate's jumps are too small to be worth a layer each


def grid_timing(program: Program, dynamics: Dynamics) -> Timing:
    """The features of the parameters and payoffs, and curve points.

    An additive fit is only a factor, so it needs none.
    """
    horizon = float(program.times[-1])
    found = dynamics.timing(horizon)
    if not (dynamics.scale_curve or program.rough):
        return found
    points = dynamics.curve_points(horizon)
    return joint_timing([found, program.timing, Timing(points if len(points) <= MOST_CURVE_POINTS else [])])
