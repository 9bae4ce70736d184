"""The classes that a job file can name. A new model or instrument is one more entry here."""

import re

from pdesolver import instruments, models
from pdesolver.models.generalized import NamedRate


def type_name(cls: type) -> str:
    """What a job file calls a class: `HullWhite` is "hull-white", and `CIR` is "cir"."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "-", cls.__name__).lower()


def _by_name(*classes: type) -> dict[str, type]:
    return {type_name(cls): cls for cls in classes}


MODELS = _by_name(
    models.Affine,
    models.BlackKarasinski,
    models.CIR,
    models.CKLS,
    models.ExponentialVasicek,
    models.G2,
    models.GeneralizedHullWhite,
    models.HullWhite,
    models.Shifted,
    models.Vasicek,
    models.Wishart,
    models.WithJumps,
)

INSTRUMENTS = _by_name(
    instruments.BondOption,
    instruments.CallableBond,
    instruments.Cap,
    instruments.FixedRateBond,
    instruments.FloatingRateBond,
    instruments.Floor,
    instruments.Swap,
    instruments.Swaption,
    instruments.ZeroCouponBond,
)

# The constructors of a curve, each with the key that tells it in a table. Of "times", par rates say quote = "par".
CURVE_FORMS = {
    "flat": "flat",
    "from_zero_rates": "times",
    "from_par_rates": "times",
    "from_discount_factors": "factors",
    "from_swap_rates": "tenors",
    "nelson_siegel": "tau",
    "svensson": "tau1",
}

# They are quoted by a clean price.
BONDS = (instruments.CallableBond, instruments.FixedRateBond, instruments.FloatingRateBond, instruments.ZeroCouponBond)

# An argument of one of these names is an underlying, whose own arguments stand beside the option's.
# The first class that takes all of them is built, so the plainest comes first.
UNDERLYINGS: dict[str, tuple[type, ...]] = {
    "bond": (instruments.ZeroCouponBond, instruments.FixedRateBond, instruments.FloatingRateBond),
    "swap": (instruments.Swap,),
}

# What an inline table may stand for. Its keys tell which.
INLINE_TABLES: tuple[type, ...] = (models.Piecewise,)

# An argument of one of these names is a pair of parameters, either of which may be an inline table.
PAIRS = ("drift", "variance")

# An argument of this name is a probability distribution.
DISTRIBUTION = "size"

# The `rate` of a generalized Hull–White model is one of these: a name, or an inline table with that `type`.
RATES = _by_name(*NamedRate.__subclasses__())

# Their arguments are functions, and nothing in a file is evaluated.
PYTHON_ONLY = _by_name(instruments.Claim, models.ShortRateModel, models.StateModel)
