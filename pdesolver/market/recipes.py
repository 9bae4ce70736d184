"""What a curve was built from. That is what makes two curves equal, what `save` writes, and what a plot marks."""

from typing import Any, NamedTuple

from pdesolver.market.times import Time


class Recipe(NamedTuple):
    """One of `Curve`'s constructors by name, and its checked arguments other than `as_of`."""

    constructor: str
    arguments: dict[str, Any]

    def __hash__(self) -> int:
        return hash((self.constructor, *self.arguments.values()))

    @property
    def quotes(self) -> "Quotes | None":
        """None for a flat or a parametric curve."""
        given = self.arguments
        if self.constructor == "from_zero_rates":
            return Quotes(f"{given['compounding']} zero rate", given["times"], given["rates"])
        if self.constructor == "from_discount_factors":
            return Quotes(DISCOUNT_FACTOR, given["times"], given["factors"])
        if self.constructor == "from_par_rates":
            return Quotes("par rate", given["times"], given["rates"])
        if self.constructor == "from_swap_rates":
            return Quotes(f"{given['convention']} swap rate", given["tenors"], given["rates"])
        return None


DISCOUNT_FACTOR = "discount factor"


class Quotes(NamedTuple):
    """`kind` is what the values are, in words. There is one for each of the curve's points, and perhaps one today."""

    kind: str
    maturities: tuple[Time, ...]
    values: tuple[float, ...]
