"""How the short rate is read off the state, and fitted to a curve."""

from pdesolver.models.rate_maps.fitting import Basis as Basis
from pdesolver.models.rate_maps.fitting import Discounting as Discounting
from pdesolver.models.rate_maps.fitting import FittedRates as FittedRates
from pdesolver.models.rate_maps.fitting import Halves as Halves
from pdesolver.models.rate_maps.fitting import StatePrices as StatePrices
from pdesolver.models.rate_maps.general import KnownPath as KnownPath
from pdesolver.models.rate_maps.general import RateMap as RateMap
from pdesolver.models.rate_maps.separable import Additive as Additive
from pdesolver.models.rate_maps.separable import Exponential as Exponential
