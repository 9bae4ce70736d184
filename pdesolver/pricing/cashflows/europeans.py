"""A timeline as held flows and European options on fixed flows, for the methods that have no grid."""

from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.instruments.timeline import Flow, Right, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.cashflows.flows import Resolver, arrays


class European(NamedTuple):
    """It adds to the contract `side` times the price of the right to take the `amounts`."""

    side: float
    expiry: float
    times: Array
    amounts: Array


def beyond_europeans(timeline: Timeline) -> str | None:
    """The term that keeps a timeline from being stated so, if there is one."""
    if timeline.windows or len(timeline.rights) > (0 if timeline.maturity else 1):
        return "early exercise"
    if timeline.rights and any(option.time >= timeline.rights[0].time - SAME_TIME for option in timeline.options):
        return "a right that cancels options"
    if timeline.has_contingent_flows():
        return "an amount that is a function of bond prices"
    return None


def european_options(timeline: Timeline, resolver: Resolver) -> list[European]:
    options = []
    for choice, ends in (*((right, True) for right in timeline.rights), *((each, False) for each in timeline.options)):
        since = choice.time - SAME_TIME
        gain = resolver.amounts(_delivered(choice, timeline), since=since)
        if ends:
            cancelled = [flow for flow in timeline.held if flow.time > choice.time + SAME_TIME]
            resolver.amounts(cancelled, gain, -1.0, since)
        if gain:
            expiry, (times, amounts) = choice.time if choice.time > SAME_TIME else 0.0, arrays(gain)
            options.append(European(choice.side, expiry, np.maximum(times, expiry), choice.side * amounts))
    return options


def _delivered(choice: Right, timeline: Timeline) -> list[Flow]:
    return [*choice.flows, *(() if choice.enters is None else timeline.underlying[choice.enters :])]
