"""Short-rate pricing by Crank–Nicolson and trinomial trees, to a stated tolerance. Start with `price`.

Rates and volatilities are decimals. Times are years from the valuation date, tenors such as "6M", or dates.

Examples
--------
>>> import pdesolver as ps
>>> model = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01)
>>> round(ps.price(ps.Swaption(ps.Swap(1, 10, 0.04), "bermudan"), model).value, 3)
2.173
"""

from typing import TYPE_CHECKING

from pdesolver import fd
from pdesolver import io as io
from pdesolver.analysis import (
    Quote,
    affine_terms,
    bond_price,
    calibrate,
    calibrate_to_coterminals,
    cash_flows,
    convergence,
    coterminals,
    cross_check,
    estimate,
    exercise_profile,
    fit_to_curve,
    fitted_level,
    implied_volatility,
    oas,
    par_rate,
    rate_distribution,
    risk,
    simulate,
    value_surface,
    yield_curve,
    yield_to_maturity,
    yield_to_worst,
)
from pdesolver.errors import AccuracyWarning, InputError, UnitWarning
from pdesolver.instruments import (
    American,
    BondOption,
    CallableBond,
    Cap,
    Claim,
    FixedRateBond,
    FloatingRateBond,
    Floor,
    Instrument,
    Swap,
    Swaption,
    ZeroCouponBond,
)
from pdesolver.io import load, read_curve, read_series, read_volatilities, save
from pdesolver.market import Calendar, Curve, VolatilityMatrix
from pdesolver.models import (
    CIR,
    CKLS,
    G2,
    Affine,
    BlackKarasinski,
    ExponentialVasicek,
    GeneralizedHullWhite,
    HullWhite,
    Model,
    Piecewise,
    Shifted,
    ShortRateModel,
    StateModel,
    Vasicek,
    Wishart,
    WithJumps,
)
from pdesolver.pricing import ClosedForm, CrankNicolson, MonteCarlo, Result, Tree, price, price_book

__version__ = "0.1.0"

__all__ = [
    "CIR",
    "CKLS",
    "G2",
    "AccuracyWarning",
    "Affine",
    "American",
    "BlackKarasinski",
    "BondOption",
    "Calendar",
    "CallableBond",
    "Cap",
    "Claim",
    "ClosedForm",
    "CrankNicolson",
    "Curve",
    "ExponentialVasicek",
    "FixedRateBond",
    "FloatingRateBond",
    "Floor",
    "GeneralizedHullWhite",
    "HullWhite",
    "InputError",
    "Instrument",
    "Model",
    "MonteCarlo",
    "Piecewise",
    "Quote",
    "Result",
    "Shifted",
    "ShortRateModel",
    "StateModel",
    "Swap",
    "Swaption",
    "Tree",
    "UnitWarning",
    "Vasicek",
    "VolatilityMatrix",
    "Wishart",
    "WithJumps",
    "ZeroCouponBond",
    "affine_terms",
    "bond_price",
    "calibrate",
    "calibrate_to_coterminals",
    "cash_flows",
    "convergence",
    "coterminals",
    "cross_check",
    "estimate",
    "exercise_profile",
    "fd",
    "fit_to_curve",
    "fitted_level",
    "implied_volatility",
    "load",
    "oas",
    "par_rate",
    "price",
    "price_book",
    "rate_distribution",
    "read_curve",
    "read_series",
    "read_volatilities",
    "risk",
    "save",
    "simulate",
    "value_surface",
    "yield_curve",
    "yield_to_maturity",
    "yield_to_worst",
]

# A type checker must not see `__getattr__`, or it would take any misspelt name for a module.
if TYPE_CHECKING:
    from pdesolver import plot as plot
else:

    def __getattr__(name: str) -> object:
        """`pdesolver.plot` is loaded on first use, since Matplotlib is slow to import."""
        if name != "plot":
            raise AttributeError(f"module 'pdesolver' has no attribute {name!r}")
        import pdesolver.plot

        return pdesolver.plot

    def __dir__() -> list[str]:
        return sorted({*globals(), "plot"})
