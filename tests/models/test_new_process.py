"""A process written against `Process` alone: Jacobi's, which stays between zero and a ceiling."""

from dataclasses import dataclass

import numpy as np
import pytest

import pdesolver as ps
from pdesolver.models.model import Dynamics, Model
from pdesolver.models.processes.process import Process

CEILING = 0.1


def drift(t, r):
    return 0.5 * (0.04 + 0.005 * t - r)


class Jacobi(Process):
    def __init__(self, start):
        self.start = start

    def support(self, horizon):
        return 0.0, CEILING

    def coefficients(self, times, states):
        pushes = drift(times[:, None], states)
        return pushes, np.zeros_like(pushes) + 0.09 * states * (CEILING - states)


class Negative(Jacobi):
    def coefficients(self, times, states):
        pushes, variances = super().coefficients(times, states)
        return pushes, -variances


class OneRow(Jacobi):
    def coefficients(self, times, states):
        return super().coefficients(times[:1], states)


@dataclass(frozen=True)
class Moving(Model):
    process: Process

    def dynamics(self):
        return Dynamics(self.process)


def test_it_may_change_with_time_without_saying_so():
    option = ps.Swaption(ps.Swap(1, 6, 0.05), "bermudan")
    twin = ps.ShortRateModel(drift, lambda t, r: 0.3 * np.sqrt(r * (CEILING - r)), 0.03, 0, CEILING)
    mine, theirs = ps.price(option, Moving(Jacobi(0.03))), ps.price(option, twin)
    assert abs(mine.value - theirs.value) <= mine.error + theirs.error


@pytest.mark.parametrize("method", ["pde", "monte-carlo"])
@pytest.mark.parametrize(
    ("process", "words"),
    [
        (Jacobi(0.2), "within its support"),
        (Negative(0.03), "variance of Negative"),
        (OneRow(0.03), "row for each time"),
    ],
)
def test_one_that_contradicts_itself_is_refused(process, words, method):
    with pytest.raises(ps.InputError, match=words):
        ps.price(ps.ZeroCouponBond(2), Moving(process), method)
