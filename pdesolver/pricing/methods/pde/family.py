"""What the families of one and of two factors share."""

from typing import NamedTuple, Self

from pdesolver.fd.mesh import Mesh
from pdesolver.fd.operator import MIN_NODES
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.error_estimate import ErrorModel
from pdesolver.pricing.engine.grid import WITNESS_FINENESS, EventVariances, GridFamily, Resolution, check_size
from pdesolver.pricing.engine.time_grid import TimePlan
from pdesolver.pricing.methods.pde.domain.spacing import BEFORE_KINK


class Scheme(NamedTuple):
    """The settings of `CrankNicolson` that are not sizes."""

    theta: float = 0.5
    damping: bool = True
    smoothing: bool = True

    def error_model(self, program: Program) -> ErrorModel:
        regular = not program.windows and (self.damping or self.theta > 0.5 or not program.kinks.any())
        return ErrorModel(4.0 if self.theta == 0.5 else 2.0, regular)


class MeshFamily(GridFamily):
    """Each level halves the cells of a `mesh`, and the steps. `variances` are in the coarsest cells."""

    mesh: Mesh
    variances: EventVariances

    def witness(self, reach: float) -> Self:
        mesh = self.mesh.varied(reach, WITNESS_FINENESS)
        variances = self.variances.finer(self.mesh.step / mesh.step)
        return self.changed(plan=self.plan.finer(WITNESS_FINENESS), mesh=mesh, variances=variances)

    def level(self, level: int) -> Resolution:
        return Resolution(self.plan.counts << level, self.mesh.cells << level)

    def fixed(self, nodes: int | None, steps: int | None) -> Resolution:
        aspect = int(self.plan.counts.sum()) / self.mesh.cells
        cells = nodes - 1 if nodes else max(round((steps or 0) / aspect), MIN_NODES - 1)
        return Resolution(self.plan.share(steps or max(round(cells * aspect), 1)), cells)


def coarsest_plan(program: Program, knots: list[float], longest: float) -> TimePlan:
    check_size(1, 4 * program.times[-1] / longest)
    return TimePlan(program, knots, longest, BEFORE_KINK)
