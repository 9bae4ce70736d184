"""Each quote of a curve, beside what the curve makes of it."""

from pdesolver.market import Curve
from pdesolver.market.recipes import DISCOUNT_FACTOR
from pdesolver.tables.layout import Table

USUAL_POINTS = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0)  # for a curve that has none of its own


def curve_points(curve: Curve) -> Table:
    """A swap's point is at its last payment, some days after its tenor."""
    times, quotes = curve.times or USUAL_POINTS, curve.recipe.quotes
    columns = {"years": [f"{time:.4f}" for time in times]}
    if quotes:
        # A factor of 1 today is no point of the curve.
        maturities, values = quotes.maturities[-len(times) :], quotes.values[-len(times) :]
        if not all(isinstance(maturity, float) for maturity in maturities):
            columns = {"maturity": [*map(str, maturities)]} | columns
        heading, form = (
            ("factor", ".8f") if quotes.kind == DISCOUNT_FACTOR else (" ".join(quotes.kind.split()[-2:]), ".4%")
        )
        columns[f"{heading} read"] = [format(value, form) for value in values]
    columns["continuous zero rate"] = [f"{curve.zero_rate(time):.4%}" for time in times]
    columns["discount factor"] = [f"{curve.discount(time):.8f}" for time in times]
    return Table([*columns], [*zip(*columns.values(), strict=True)])
