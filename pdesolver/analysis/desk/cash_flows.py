"""A contract's payments one by one, with today's forward rates and discount factors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdesolver import checks
from pdesolver.analysis.discounting import discounting
from pdesolver.errors import InputError
from pdesolver.frames import DataFrame, frame_of, with_gaps
from pdesolver.instruments import Swap, Swaption
from pdesolver.instruments.coupons import Itemised, Statement, when
from pdesolver.instruments.timeline import Discount, Instrument
from pdesolver.market import Curve
from pdesolver.market.times import Time, spell
from pdesolver.models.model import Model
from pdesolver.pricing.problem import AsOf
from pdesolver.tables import Tabular
from pdesolver.tables.cells import cell
from pdesolver.tables.layout import Table


class CashFlow(NamedTuple):
    """One payment, to the holder. Its times are dates if the contract's are. A repayment has no period and no rate.

    Attributes
    ----------
    leg : {"fixed", "floating", "caplet", "floorlet", "principal"}
    start, end
        The period over which it accrues.
    paid
    notional, accrual, rate
        Their product is the size of `amount`. A rate that is not yet set is at today's forward rate.
    amount, discount, present_value
    """

    leg: str
    start: Time | None
    end: Time | None
    paid: Time
    notional: float
    accrual: float | None
    rate: float | None
    amount: float
    discount: float
    present_value: float


@dataclass(frozen=True, repr=False)
class CashFlows(Tabular):
    """The `rows`, in order of payment. They add up to the contract's value, unless `left_out` says what they lack."""

    rows: tuple[CashFlow, ...]
    left_out: str | None = None

    @property
    def present_value(self) -> float:
        return sum(row.present_value for row in self.rows)

    def to_frame(self) -> DataFrame:
        """A row for each payment, with a column for each of its attributes."""
        columns = {name: [getattr(row, name) for row in self.rows] for name in CashFlow._fields}
        return frame_of(columns | {name: with_gaps(columns[name]) for name in ("accrual", "rate")})

    def _table(self) -> Table:
        largest = max((row.notional for row in self.rows), default=0.0)
        money = f",.{min(max(9 - len(f'{largest:.0f}'), 2), 8)}f"  # nine digits of the notional, and cents at least
        forms = ",.2f", ".6f", ".4%", money, ".8f", money
        rows = [[row.leg, *map(_time, row[1:4]), *map(cell, row[4:], forms)] for row in self.rows]
        note = f"Present value {cell(self.present_value, money)}" + (
            f", without {self.left_out}." if self.left_out else "."
        )
        keys = CashFlow._fields.index("leg"), CashFlow._fields.index("paid")
        return Table([name.replace("_", " ") for name in CashFlow._fields], rows, note, keys)


def _time(time: Time | None) -> str:
    return "-" if time is None else spell(round(time, 6) if isinstance(time, float) else time)


def cash_flows(instrument: Instrument, curve: Curve | Model, *, as_of: AsOf = None) -> CashFlows:
    """The payments that are still to come, with floating rates at today's forward rates.

    For an option they are those of what it is on, and `.left_out` says so. A model may stand for its own curve.

    Examples
    --------
    >>> import pdesolver as ps
    >>> flows = ps.cash_flows(ps.FixedRateBond(2, 0.04), ps.Curve.flat(0.03))
    >>> [(row.leg, row.amount) for row in flows.rows]
    [('fixed', 4.0), ('fixed', 4.0), ('principal', 100.0)]
    """
    checks.instance("instrument", instrument, Itemised, "a bond, a swap, a cap or an option on one")
    assert isinstance(instrument, Itemised)
    date, discount = discounting(curve, instrument, as_of)
    statement = instrument.statement(date)
    discount, rows = _solved_once(statement, discount), []
    for coupon in statement.coupons:
        period, rate = coupon.period, coupon.projected_rate(discount)
        start, end, paid = (when(time, period, date) for time in (period.since, period.until, period.payment_time))
        amount, factor = coupon.notional * period.accrual * rate, float(discount(np.array([period.payment_time]))[0])
        size = abs(coupon.notional)
        rows.append(CashFlow(coupon.leg, start, end, paid, size, period.accrual, rate, amount, factor, amount * factor))
    for period, amount in statement.repayments:
        factor, paid = float(discount(np.array([period.end]))[0]), when(period.end, period, date)
        rows.append(CashFlow("principal", None, None, paid, amount, None, None, amount, factor, amount * factor))
    return CashFlows(tuple(sorted(rows, key=lambda row: row.paid)), statement.left_out)


def _solved_once(statement: Statement, discount: Discount) -> Discount:
    """A model may have to solve for its discount factors, and can do so for all of them together."""
    periods = [*(coupon.period for coupon in statement.coupons), *(period for period, _ in statement.repayments)]
    times = np.unique(np.maximum([0.0, *(t for each in periods for t in (each.start, each.end, each.payment_time))], 0))
    factors = discount(times)
    return lambda wanted: np.interp(wanted, times, factors)


def par_rate(swap: Swap | Swaption, curve: Curve | Model, *, as_of: AsOf = None) -> float:
    """The one fixed rate at which what is left of a swap is worth nothing. A model may stand for its own curve.

    For a swaption it is that of the periods that its next exercise enters.

    Examples
    --------
    >>> import pdesolver as ps
    >>> round(ps.par_rate(ps.Swap(1, 5, 0.04), ps.Curve.flat(0.03, "annual")), 10)
    0.03
    """
    checks.instance("swap", swap, (Swap, Swaption), "a Swap")
    rows = cash_flows(swap, curve, as_of=as_of).rows
    annuity = sum(row.notional * (row.accrual or 0.0) * row.discount for row in rows if row.leg == "fixed")
    if not annuity:
        raise InputError("The swap has no fixed coupon left to pay, so it has no par rate.")
    floating = sum(row.present_value for row in rows if row.leg == "floating")
    return (floating if (swap if isinstance(swap, Swap) else swap.swap).payer else -floating) / annuity
