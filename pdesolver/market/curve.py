"""The discount curve."""

import datetime
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import mul
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pdesolver import checks
from pdesolver.checks import Array
from pdesolver.errors import InputError
from pdesolver.market.bootstrap import Bootstrap, compounded, par_bond, par_swap, zero_integrals
from pdesolver.market.recipes import Recipe
from pdesolver.market.shapes import INTERPOLATIONS, LogLinear, Shape, Simple, Sum, Svensson
from pdesolver.market.source import Source
from pdesolver.market.times import (
    SAME_TIME,
    Span,
    Time,
    check_increasing,
    to_date,
    to_span,
    to_times,
    valuation_date,
    years,
    years_array,
)

Times = Time | np.generic | Collection[Any]  # one time, or a list or an array of any shape
AsOf = datetime.date | str | None


@dataclass(frozen=True, repr=False)
class Curve:
    """Today's discount factors P(t). Build one with a class method, or with `read_curve`.

    Times are years, tenors such as "6M", or dates counted ACT/365F from `as_of`. Rates are decimals. Past the last
    point the last forward rate holds. Two curves are equal if they were built from equal arguments.

    Attributes
    ----------
    times : tuple of float
        The curve's points, in years. A flat or a parametric curve has none.
    as_of : datetime.date or None
        The valuation date.
    source
        For a curve from `read_curve`, what was read and how.

    Examples
    --------
    >>> import pdesolver as ps
    >>> curve = ps.Curve.from_zero_rates(["1Y", "5Y", "10Y"], [0.031, 0.0356, 0.0385])
    >>> round(curve.discount(10), 6)
    0.680451
    """

    _recipe: Recipe
    _shape: Shape = field(compare=False)
    times: tuple[float, ...] = ()
    as_of: datetime.date | None = None
    _interpolation: str = "log-linear"
    source: Source | None = field(default=None, compare=False)
    _bootstrap: Bootstrap | None = field(default=None, compare=False)

    @property
    def recipe(self) -> Recipe:
        """The constructor that built it, and the arguments. `save` and the plots read this."""
        return self._recipe

    @property
    def shape(self) -> Shape:
        """The forward rate and its integral, on arrays of years and with no checks. The models read this."""
        return self._shape

    @property
    def interpolation(self) -> str:
        """How it runs between its points."""
        return self._interpolation

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The par or swap rates that it was built from, if it was. `risk` reads this."""
        return self._bootstrap

    @classmethod
    def flat(cls, rate: float, compounding: str = "continuous", *, as_of: AsOf = None) -> "Curve":
        """One zero rate for every maturity, as a decimal. `compounding` is as in `from_zero_rates`.

        Examples
        --------
        >>> import pdesolver as ps
        >>> round(ps.Curve.flat(0.04, "annual").discount(1), 6)  # 1 / 1.04
        0.961538
        """
        rate = checks.rate("rate", rate)
        recipe = Recipe("flat", {"rate": rate, "compounding": compounding})
        if compounding == "simple":
            return cls(
                recipe, Simple(checks.non_negative("rate, with simple compounding,", rate)), (), valuation_date(as_of)
            )
        integral = zero_integrals(np.ones(1), np.array([rate]), compounding).item()
        return cls(recipe, LogLinear([0.0, 1.0], [0.0, integral]), (), valuation_date(as_of))

    @classmethod
    def from_zero_rates(
        cls,
        times: Times,
        rates: ArrayLike,
        compounding: str = "continuous",
        interpolation: str = "log-linear",
        *,
        as_of: AsOf = None,
    ) -> "Curve":
        """A curve through zero rates, as decimals.

        `compounding` is "continuous", "annual", "semiannual", "quarterly" or "simple". `interpolation` is
        "log-linear" in the discount factor, "linear-zero" or "monotone-cubic".

        Examples
        --------
        >>> import pdesolver as ps
        >>> round(ps.Curve.from_zero_rates(["6M", "2Y"], [0.03, 0.04]).forward_rate(1), 6)
        0.043333
        """
        date, values, given = valuation_date(as_of), _rates(rates), to_times("times", times)
        points = _points(given, values, "rates", date)
        if points[0] <= SAME_TIME:
            raise InputError(
                "times holds 0, where a zero rate fixes no discount factor; "
                "give an overnight rate at 1/365, or leave the point out."
            )
        if compounding == "continuous":
            integrals = [*map(mul, points, values)]
        else:
            integrals = zero_integrals(np.array(points), np.array(values), compounding).tolist()
        arguments = {
            "times": (*given,),
            "rates": (*values,),
            "compounding": compounding,
            "interpolation": interpolation,
        }
        return cls._through(Recipe("from_zero_rates", arguments), points, integrals, interpolation, date)

    @classmethod
    def from_discount_factors(
        cls, times: Times, factors: ArrayLike, interpolation: str = "log-linear", *, as_of: AsOf = None
    ) -> "Curve":
        """A curve through discount factors. A first point at time 0 must be 1.

        Examples
        --------
        >>> import pdesolver as ps
        >>> round(ps.Curve.from_discount_factors([1, 2], [0.96, 0.92]).zero_rate(1, "annual"), 6)
        0.041667
        """
        date = valuation_date(as_of)
        given, maturities = checks.number_list("factors", factors), to_times("times", times)
        points, values = np.array([_points(maturities, given, "factors", date), given])
        if values.min() <= 0:
            raise InputError(f"factors holds {values.min():g}; give discount factors above zero.")
        if points[0] <= SAME_TIME and abs(values[0] - 1) > 1e-12:
            raise InputError(f"factors holds {values[0]:g} at time 0; today's discount factor must be 1.")
        later = points > SAME_TIME
        checks.decimal("the zero rate that factors imply", _largest(np.log(values[later]) / -points[later]))
        arguments = {"times": (*maturities,), "factors": (*given,), "interpolation": interpolation}
        return cls._through(
            Recipe("from_discount_factors", arguments), points.tolist(), (-np.log(values)).tolist(), interpolation, date
        )

    @classmethod
    def from_par_rates(cls, times: Times, rates: ArrayLike, frequency: int = 2, *, as_of: AsOf = None) -> "Curve":
        """The log-linear curve on which each bond is worth exactly par. The rates are its coupons, as decimals.

        Coupons roll back from each maturity, so a short period comes first, at simple interest. A bond whose
        maturity is a date pays on that day of the month, and accrues by ACT/ACT.

        Examples
        --------
        >>> import pdesolver as ps
        >>> round(ps.Curve.from_par_rates([1, 2], [0.04, 0.04], frequency=1).discount(2), 6)  # 1 / 1.04^2
        0.924556
        """
        date, maturities = valuation_date(as_of), to_times("times", times)
        if _points(maturities, values := _rates(rates), "rates", date)[0] <= SAME_TIME:
            raise InputError("times holds 0, but a par bond needs a maturity; give times above zero.")
        frequency = checks.whole("frequency", frequency, 1, 365)
        pairs = zip(maturities, values, strict=True)
        recipe = Recipe("from_par_rates", {"times": (*maturities,), "rates": (*values,), "frequency": frequency})
        return cls._bootstrapped(recipe, Bootstrap([par_bond(*pair, frequency, date) for pair in pairs]), date)

    @classmethod
    def from_swap_rates(
        cls,
        tenors: Iterable[str],
        rates: ArrayLike,
        convention: str,
        *,
        as_of: datetime.date | str,
        discount: "Curve | None" = None,
    ) -> "Curve":
        """The log-linear curve on which each standard swap is worth nothing, with a point at each one's last payment.

        Parameters
        ----------
        tenors : list of str
            Such as "1W", "18M" and "10Y", in order. "ON" and "TN" are the business days from today and from the next.
        rates : list of float
            The quoted fixed rates, as decimals.
        convention : {"USD-SOFR", "EUR-ESTR", "GBP-SONIA", "JPY-TONA", "EUR-EURIBOR-6M"}
        discount : Curve, optional
            The curve that discounts the swaps. The result is then their `forward_curve`.

        Examples
        --------
        >>> import pdesolver as ps
        >>> curve = ps.Curve.from_swap_rates(["1Y", "5Y"], [0.0359, 0.0328], "USD-SOFR", as_of="2025-09-15")
        >>> round(ps.par_rate(ps.Swap.standard("USD-SOFR", curve.as_of, "5Y", 0), curve), 10)
        0.0328
        """
        discount = getattr(discount, "curve", discount)  # a model stands for its own
        if discount is not None:
            checks.instance("discount", discount, Curve, "a Curve, such as the overnight rate's")
        date, labels, values = to_date("as_of", as_of), checks.listed("tenors", tenors), _rates(rates)
        valuation_date(date, discount.as_of if discount else None)
        if len(labels) != len(values) or not labels:
            raise InputError(f"tenors has {len(labels)} entries and rates has {len(values)}; give one or more pairs.")
        quotes = [par_swap(*pair, convention, date) for pair in zip(labels, values, strict=True)]
        for earlier, later in pairwise(quotes):
            if later.maturity <= earlier.maturity:
                fault = (
                    "ends on the same day; keep one" if later.maturity == earlier.maturity else "is longer; sort them"
                )
                raise InputError(f"In tenors, {later.label!r} follows {earlier.label!r}, which {fault}.")
        arguments = {"tenors": (*labels,), "rates": (*values,), "convention": convention, "discount": discount}
        return cls._bootstrapped(
            Recipe("from_swap_rates", arguments), Bootstrap(quotes, discount.shape if discount else None), date
        )

    @classmethod
    def nelson_siegel(cls, beta0: float, beta1: float, beta2: float, tau: Span, *, as_of: AsOf = None) -> "Curve":
        """The curve whose forward rate is beta0 + (beta1 + beta2 t/tau) exp(-t/tau). Betas are decimals, tau years.

        Examples
        --------
        >>> import pdesolver as ps
        >>> round(ps.Curve.nelson_siegel(0.04, -0.01, 0.01, tau=2).forward_rate(0), 6)
        0.03
        """
        tau = checks.positive("tau", to_span("tau", tau))
        curve = cls.svensson(beta0, beta1, beta2, 0.0, tau, tau, as_of=as_of)
        betas = {name: curve.recipe.arguments[name] for name in ("beta0", "beta1", "beta2")}
        return replace(curve, _recipe=Recipe("nelson_siegel", betas | {"tau": tau}))

    @classmethod
    def svensson(
        cls, beta0: float, beta1: float, beta2: float, beta3: float, tau1: Span, tau2: Span, *, as_of: AsOf = None
    ) -> "Curve":
        """Nelson and Siegel's curve with a second hump, beta3 (t/tau2) exp(-t/tau2), in the forward rate.

        Examples
        --------
        >>> import pdesolver as ps
        >>> round(ps.Curve.svensson(0.04, -0.01, 0.01, 0.005, tau1=2, tau2=10).forward_rate(10), 6)
        0.042109
        """
        betas = [checks.number(f"beta{index}", beta) for index, beta in enumerate((beta0, beta1, beta2, beta3))]
        taus = [checks.positive(name, to_span(name, tau)) for name, tau in (("tau1", tau1), ("tau2", tau2))]
        shape = Svensson(*betas, *taus)
        checks.decimal("the forward rate that the betas give", _largest(shape.forward(np.array([0.0, 1, 5, 10]))))
        return cls(Recipe("svensson", vars(shape)), shape, (), valuation_date(as_of))

    @overload
    def discount(self, t: Time) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def discount(self, t: Times) -> Array: ...
    def discount(self, t: Times) -> Any:
        """The value today of 1 paid at `t`: a float, or an array for an array."""
        return checks.plain(np.exp(-self.shape.integral(years_array("t", t, self.as_of))))

    @overload
    def zero_rate(self, t: Time, compounding: str = ...) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def zero_rate(self, t: Times, compounding: str = ...) -> Array: ...
    def zero_rate(self, t: Times, compounding: str = "continuous") -> Any:
        """The rate from today to `t`. `compounding` is as in `from_zero_rates`."""
        times = years_array("t", t, self.as_of)
        average = self.shape.integral(times) / np.maximum(times, SAME_TIME)
        continuous = np.where(times > SAME_TIME, average, self.shape.forward(times))
        return checks.plain(compounded(continuous, times, compounding))

    @overload
    def forward_rate(self, t: Time) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def forward_rate(self, t: Times) -> Array: ...
    def forward_rate(self, t: Times) -> Any:
        """The instantaneous forward rate at `t`. Where it jumps, its value just after."""
        return checks.plain(self.shape.forward(years_array("t", t, self.as_of)))

    def shifted(self, points: tuple[float, ...], shifts: Array) -> "Curve":
        """The curve with its zero rates moved at these points: its own, or any if it has none."""
        knots, moves = np.array((0.0, *points)), np.append(0.0, shifts)
        if self.times:
            integrals = self.shape.integral(knots) + knots * moves
            shape = INTERPOLATIONS[self.interpolation](knots.tolist(), integrals.tolist())
        else:
            # Between the points the moves are a log-linear curve's. Past the last its move holds.
            knots, moves = np.append(knots, 2 * knots[-1]), np.append(moves, moves[-1])
            shape = Sum(self.shape, LogLinear(knots.tolist(), (knots * moves).tolist()))
        recipe = Recipe("shifted", {"curve": self, "points": points, "shifts": moves.tobytes()})
        return Curve(recipe, shape, self.times, self.as_of, self.interpolation)

    def __repr__(self) -> str:
        dated = f", as of {self.as_of}" if self.as_of else ""
        if not self.times:
            return f"<Curve: {self.zero_rate(1):.4%} at 1 year, {self.zero_rate(10):.4%} at 10{dated}>"
        return f"<Curve: {len(self.times)} points to {self.times[-1]:g} years, {self.interpolation}{dated}>"

    @classmethod
    def _bootstrapped(cls, recipe: Recipe, quoted: Bootstrap, as_of: datetime.date | None) -> "Curve":
        return replace(
            cls._through(recipe, quoted.points.tolist(), quoted.integrals.tolist(), "log-linear", as_of),
            _bootstrap=quoted,
        )

    @classmethod
    def _through(
        cls,
        recipe: Recipe,
        points: list[float],
        integrals: list[float],
        interpolation: str,
        as_of: datetime.date | None,
    ) -> "Curve":
        interpolate = INTERPOLATIONS[checks.choice("interpolation", interpolation, INTERPOLATIONS)]
        if points[0] > SAME_TIME:
            points, integrals = [0.0, *points], [0.0, *integrals]
        if len(points) == 1:
            raise InputError("times holds only 0; give at least one later point.")
        return cls(recipe, interpolate(points, integrals), tuple(points[1:]), as_of, interpolation)


def _rates(rates: ArrayLike) -> list[float]:
    values = checks.number_list("rates", rates)
    checks.decimal("one of the rates", max(values, key=abs, default=0.0))
    return values


def _points(given: list[Time], values: list[float], name: str, as_of: datetime.date | None) -> list[float]:
    """The times in years, checked against each other and against the values."""
    points = [time if type(time) is float else years(time, as_of) for time in given]
    if len(points) != len(values) or not points:
        raise InputError(f"times has {len(points)} entries and {name} has {len(values)}; give one or more pairs.")
    check_increasing("times", points, given)
    if points[0] < -SAME_TIME:
        raise InputError(f"times holds {given[0]}, which is before the valuation date; give later times.")
    points[0] = points[0] if points[0] > SAME_TIME else 0.0
    return points


def _largest(values: Array) -> float:
    return float(max(values, key=abs, default=0.0))
