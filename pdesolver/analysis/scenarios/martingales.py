"""Whether simulated paths reprice today's bonds."""

from dataclasses import dataclass

import numpy as np

from pdesolver.analysis.scenarios.curves import TOL
from pdesolver.checks import Array
from pdesolver.frames import DataFrame, frame_of
from pdesolver.tables import Tabular
from pdesolver.tables.cells import cell, sample
from pdesolver.tables.layout import Table

FALSE_ALARMS = 1e-3  # the most often that sound paths may fail, however many bonds are tested


@dataclass(frozen=True, repr=False, eq=False)
class MartingaleTest(Tabular):
    """The mean over the paths of the discount factor times a bond's price, against that bond's price today.

    Attributes
    ----------
    times, maturities : array
        The rows and the columns of the rest. Each bond has that many years left at that time.
    means, prices, standard_errors : array
    scores : array
        How many standard errors each mean lies above its price. One counts as at least 1e-5, the bonds' own error.
    passed : bool
        Whether no score is larger than chance would make one in a thousand times, among so many.
    """

    times: Array
    maturities: Array
    means: Array
    prices: Array
    standard_errors: Array

    @property
    def scores(self) -> Array:
        return np.asarray((self.means - self.prices) / np.hypot(self.standard_errors, TOL))

    @property
    def passed(self) -> bool:
        from scipy.special import ndtri

        return bool(np.abs(self.scores).max() <= -ndtri(FALSE_ALARMS / 2 / self.scores.size))

    def to_frame(self) -> DataFrame:
        """A row for each time and maturity, with its `mean`, `price`, `standard_error` and `score`."""
        tables = {
            "mean": self.means,
            "price": self.prices,
            "standard_error": self.standard_errors,
            "score": self.scores,
        }
        times, maturities = np.meshgrid(self.times, self.maturities, indexing="ij")
        columns = {name: table.ravel() for name, table in tables.items()}
        return frame_of(columns, time=times.ravel(), maturity=maturities.ravel())

    def _table(self) -> Table:
        scores, columns = self.scores, sample(len(self.maturities), 7)
        rows = [
            [f"{self.times[row]:.4g}", *(cell(score, "+.2f") for score in scores[row, columns])]
            for row in sample(len(self.times))
        ]
        row, column = np.unravel_index(np.abs(scores).argmax(), scores.shape)
        part = "Some of the mean" if len(rows) * len(columns) < scores.size else "Mean"
        note = (
            f"{part} discounted bonds less today's, in standard errors. The largest of {scores.size:,} is "
            f"{scores[row, column]:+.2f}, for {self.maturities[column]:.4g} years left at {self.times[row]:.4g}: "
            + ("within chance." if self.passed else "BEYOND chance.")
        )
        return Table(["time", *(f"{maturity:.4g}y" for maturity in self.maturities[columns])], rows, note)


def martingale_test(times: Array, maturities: Array, discounts: Array, bonds: Array, prices: Array) -> MartingaleTest:
    means, deviations = np.empty((2, *prices.shape))
    for index in range(len(times)):
        values = discounts[:, index, None] * bonds[:, index]
        means[index], deviations[index] = values.mean(axis=0), values.std(axis=0, ddof=1)
    return MartingaleTest(times, maturities, means, prices, deviations / np.sqrt(len(discounts)))
