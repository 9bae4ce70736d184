"""A timeline's European options, each as fixed flows that can be taken at its expiry."""

from typing import NamedTuple

import numpy as np

from pdesolver.checks import Array
from pdesolver.instruments.timeline import Right, Timeline
from pdesolver.market.times import SAME_TIME
from pdesolver.pricing.flows import Amounts, Resolver, arrays


class European(NamedTuple):
    side: float
    expiry: float
    times: Array
    amounts: Array


def european_options(timeline: Timeline, resolver: Resolver) -> list[European]:
    """The options that a timeline with no early exercise adds to its held flows."""
    gains = [(right, _gain(right, timeline, resolver)) for right in timeline.rights]
    gains += [(option, resolver.amounts(option.flows)) for option in timeline.options]
    options = []
    for right, gain in gains:
        if gain:
            expiry, (times, amounts) = right.time if right.time > SAME_TIME else 0.0, arrays(gain)
            options.append(European(right.side, expiry, np.maximum(times, expiry), right.side * amounts))
    return options


def _gain(right: Right, timeline: Timeline, resolver: Resolver) -> Amounts:
    gain = resolver.amounts([*right.flows, *(() if right.enters is None else timeline.underlying[right.enters :])])
    return resolver.amounts([flow for flow in timeline.held if flow.time > right.time + SAME_TIME], gain, -1.0)
