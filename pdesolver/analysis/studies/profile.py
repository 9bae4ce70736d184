"""Where and how likely a contract's rights are used."""

from dataclasses import dataclass

import numpy as np

from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.frames import DataFrame, frame_of
from pdesolver.instruments.timeline import Instrument
from pdesolver.models.model import Model
from pdesolver.pricing.price import pose
from pdesolver.pricing.problem import AsOf
from pdesolver.tables import Tabular
from pdesolver.tables.cells import cell, sample
from pdesolver.tables.layout import Table

ALWAYS_SHOWN = 0.02  # a decision that is this likely has a row in the table


@dataclass(frozen=True, repr=False, eq=False)
class ExerciseProfile(Tabular):
    """One entry for each decision, in order of time. A window has one for each of many short steps.

    Attributes
    ----------
    times : array
        When the choice is made, which is before the payment if there is notice.
    boundary : array
        The short rate at which exercise starts to pay. NaN where it pays at every rate or at none. If there are
        several, the likeliest. Under `G2` the edge is a curve, and this is the mean along it, by likelihood.
    probabilities : array
        The risk-neutral probability that the contract is first exercised then.
    sides : tuple of str
        Whose choice it is: "holder" or "issuer".
    regions : tuple of str
        Whether exercise pays just "above" or just "below" the boundary. With none, "everywhere" or "nowhere".
    """

    times: Array
    boundary: Array
    probabilities: Array
    sides: tuple[str, ...]
    regions: tuple[str, ...]

    def to_frame(self) -> DataFrame:
        """A row for each decision, by its time, with its `side`, `region`, `boundary` and `probability`."""
        columns = {"side": self.sides, "region": self.regions, "boundary": self.boundary}
        return frame_of(columns | {"probability": self.probabilities}, time=self.times)

    def _table(self) -> Table:
        # Of a window's many steps a sample will do, but it must not pass over a date that matters.
        totals, likely = self.probabilities.cumsum(), np.flatnonzero(self.probabilities >= ALWAYS_SHOWN)
        shown = sorted({*sample(len(self.times), 40), *likely.tolist()})
        rows = [
            [
                f"{self.times[index]:.4g}",
                self.sides[index],
                self.regions[index],
                cell(self.boundary[index], ".3%"),
                f"{self.probabilities[index]:.2%}",
                f"{totals[index]:.2%}",
            ]
            for index in shown
        ]
        part = f"{len(shown)} of {len(self.times)} decisions. " if len(shown) < len(self.times) else ""
        note = f"{part}Never exercised: {max(1 - totals[-1], 0):.2%}."
        return Table(["time", "side", "pays", "boundary", "probability", "cumulative"], rows, note)


def exercise_profile(
    instrument: Instrument, model: Model, *, spread: float = 0.0, as_of: AsOf = None
) -> ExerciseProfile:
    """The exercise boundary and the probabilities of exercise, from one fine PDE grid, with no error estimate.

    Examples
    --------
    >>> import pdesolver as ps
    >>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
    >>> ps.exercise_profile(ps.Swaption(ps.Swap(1, 4, 0.03), "bermudan"), model).times
    array([1., 2., 3.])
    """
    from pdesolver.pricing.methods.pde.readings.profiles import profile

    problem = pose(instrument, model, spread, as_of)
    if not problem.timeline.has_rights:
        raise InputError(
            f"This {type(instrument).__name__} has no right left that would end it; give an option or a callable bond."
        )
    times, sides, boundary, directions, probabilities = profile(problem).T.copy()
    regions = np.where(
        np.isnan(boundary),
        np.where(directions > 0, "everywhere", "nowhere"),
        np.where(directions > 0, "above", "below"),
    )
    names = np.where(sides > 0, "holder", "issuer")
    return ExerciseProfile(times, boundary, probabilities, tuple(names.tolist()), tuple(regions.tolist()))
