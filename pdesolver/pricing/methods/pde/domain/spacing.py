"""Where a one-factor mesh is dense, and how large its coarsest cells are."""

import math

import numpy as np

from lattice.jit import kernel
from pdesolver.checks import Array, Flags
from pdesolver.fd.mesh import Mesh
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.domain.normal import Domain
from pdesolver.pricing.engine.grid import EventVariances, check_size
from pdesolver.pricing.engine.time_grid import Steps

# The coarsest level: its longest step in years, its steps before the first kink, and its cell in the mesh's even
# coordinate. The mesh is dense within WIDTH deviations of the start, as they are at the first kink.
LONGEST, BEFORE_KINK, CELL, WIDTH = 0.25, 6.0, 0.09, 2.5


def coarsest_mesh(
    domain: Domain, diffused: Array, steps: Steps, program: Program, max_cells: float, breadth: float
) -> tuple[Mesh, EventVariances]:
    """The coarsest mesh, and the variances in its cells. `diffused` is the state's variance without its jumps."""
    kinks = np.zeros(len(domain.centres), np.bool_)
    kinks[steps.layers[program.kinks]] = True
    if program.contract.timeline.running:
        kinks[steps.knots[min(4, len(steps.knots) - 1)]] = True
    width, cell = _spacing(domain.centres, domain.variances, domain.noises, kinks, domain.smooth)
    if program.windows:
        # An edge of exercise between nodes cannot be corrected for, so a step's spread should span a few cells.
        spread = math.sqrt(domain.noises[-1] / len(steps.table) / (width * width + domain.variances.max()))
        cell = min(max(spread / 2, cell / 4), cell)
    centre = float(domain.centres[0])
    low, high = min(domain.low, centre - width), max(domain.high, centre + width)
    # A payoff that grows fast is worth most far out, and there it needs small cells.
    width, cell = min(width * breadth, domain.focus), cell / breadth**1.5
    check_size(math.asinh((high - low) / width) / cell if math.isfinite(high - low) else math.inf, len(steps.table))
    cell = max(cell, (math.asinh((high - centre) / width) + math.asinh((centre - low) / width)) / max_cells)
    mesh = Mesh.covering(domain.axis, centre, width, low, high, cell)
    areas = mesh.step**2 * (width * width + (domain.centres - centre) ** 2 + domain.variances)
    accumulated = np.zeros(len(areas))
    np.add.accumulate((domain.noises[1:] - domain.noises[:-1]) / areas[1:], out=accumulated[1:])
    return mesh, EventVariances(accumulated[steps.layers], (diffused / areas)[steps.layers])


@kernel
def _spacing(centres: Array, variances: Array, noises: Array, kinks: Flags, smooth: float) -> tuple[float, float]:
    """The width of the mesh's dense part, and its cell in the even coordinate."""
    widest = travel = 0.0
    for layer in range(len(kinks)):
        widest, travel = max(widest, variances[layer]), max(travel, abs(centres[layer] - centres[0]))
    width = max(WIDTH * math.sqrt(widest), travel, 1e-12)
    for layer in range(len(kinks)):
        if kinks[layer] and variances[layer] > 0:
            narrow = math.sqrt(max(variances[layer], 1e-10 * widest))
            width = max(min(width, max(WIDTH * narrow, abs(centres[layer] - centres[0]))), 1e-12)
    # A cell must be small beside the state's spread at every kink, and beside its spread between most pairs of them.
    cell, spread, weight, previous = CELL, 0.0, 0.0, 0
    for layer in range(len(kinks)):
        if kinks[layer] and variances[layer] > 1e-10 * widest:
            stretch = math.sqrt(width * width + (centres[layer] - centres[0]) ** 2 + variances[layer])
            cell = min(cell, 0.5 * math.sqrt(variances[layer]) / stretch)
            gap = noises[layer] - noises[previous]
            spread, weight, previous = spread + gap * math.sqrt(gap) / stretch, weight + gap, layer
    if weight > 0:
        cell = min(cell, max(spread / weight, CELL / 2))
    return width, min(max(cell, CELL / 16), 0.35 * smooth / math.sqrt(width * width + widest))
