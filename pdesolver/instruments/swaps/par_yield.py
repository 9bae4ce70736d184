"""Cash settlement at the par yield: a swap's gain, discounted at its own swap rate."""

from typing import Any, NamedTuple

import numpy as np

from pdesolver.checks import Array

# Far out in a tail an annuity is all rounding. There the swap rate is held where the sum below is still a number.
LOWEST_RATE, HIGHEST_RATE = -0.75, 1e6


class ParYield(NamedTuple):
    """`shares` are the fixed periods' lengths in whole periods, so each is 1 unless it is a stub."""

    notional: float
    sign: int
    strike: float
    frequency: int
    shares: tuple[float, ...]

    def annuity(self, swap_rate: Any) -> Any:
        """The notional times the sum of (1 + S/m)^-i / m."""
        shares = np.array(self.shares)
        growth = np.log1p(np.asarray(swap_rate) / self.frequency)
        return self.notional / self.frequency * (np.exp(-growth[..., None] * shares.cumsum()) @ shares)

    def amount(self, floating_value: Array, annuity: Array) -> Any:
        """What is paid at the swap's start, from the values of its floating leg and of 1 a year on its fixed one."""
        swap_rate = np.clip(floating_value / np.maximum(annuity, 1e-100), LOWEST_RATE, HIGHEST_RATE)
        return self.sign * (swap_rate - self.strike) * self.annuity(swap_rate)
