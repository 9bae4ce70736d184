"""A whole grid method, written against the engine's interfaces alone: a Markov chain, stepped by its exponential."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from scipy.linalg import expm

import pdesolver as ps
from pdesolver.models.processes.ornstein_uhlenbeck import OrnsteinUhlenbeck
from pdesolver.pricing.engine.grid import EventVariances
from pdesolver.pricing.engine.layerwise import LayerwiseFamily
from pdesolver.pricing.engine.stepwise import Stepwise
from pdesolver.pricing.method import GridMethod


@dataclass(frozen=True)
class Chain(GridMethod):
    name = "chain"

    def refusal(self, problem):
        process = problem.dynamics.process
        plain = isinstance(process, OrnsteinUhlenbeck) and all(each.constant for each in process.parameters)
        return None if plain and not problem.dynamics.jumps else "it needs one normal factor with constant parameters"

    def build(self, program, dynamics, breadth):
        return ChainFamily(program, dynamics, breadth, speed=dynamics.process.speed(program.times[-1]))


class ChainFamily(LayerwiseFamily):
    cells = 40

    def affordable(self, level):
        return level < 5

    def grid(self, dynamics, resolution):
        reach = self.deviations * np.sqrt(dynamics.process.variance(self.plan.horizon))
        nodes = np.linspace(-reach, reach, resolution.cells // 2 * 2 + 1)
        return ChainGrid(dynamics, self.plan.steps(resolution.counts), nodes, self.roughness)


class ChainGrid(Stepwise):
    def __init__(self, dynamics, steps, nodes, roughness):
        self.line, cell = nodes, nodes[1] - nodes[0]
        drift, variance = (table[0] for table in dynamics.process.coefficients(np.zeros(1), nodes))
        moves = np.diag((variance + drift * cell)[:-1], 1) + np.diag((variance - drift * cell)[1:], -1)
        generator = (moves - np.diag(moves.sum(axis=1))) / (2 * cell**2)
        self.over = cache(lambda length: expm(generator * length))
        variances = EventVariances.added_by(steps, variance[0] * steps.lengths / cell**2)
        super().__init__(dynamics, steps, len(nodes), variances, roughness)

    def states(self, layer):
        return self.line

    def start_weights(self):
        return len(self.line) // 2, np.ones(1)

    def roll_forward(self, weights, step):
        return weights @ self.over(self.steps.lengths[step])

    def step_back(self, values, step, bounds):
        early, late = (self.discounts_over(2 * step + half) for half in (0, 1))
        values[:] = early * ((late * values) @ self.over(self.steps.lengths[step]).T)


CURVE = ps.Curve.from_zero_rates([1, 5, 10], [0.031, 0.0356, 0.0385])
NORMAL, LOGNORMAL = ps.HullWhite(CURVE, 0.05, 0.01), ps.BlackKarasinski(CURVE, 0.1, 0.25)


@pytest.mark.parametrize(
    ("contract", "model"),
    [
        (ps.Swaption(ps.Swap(1, 6, 0.04), "bermudan"), LOGNORMAL),
        (ps.BondOption(ps.FixedRateBond(7, 0.04), strike=110, exercise=ps.American(0, 0.5), kind="put"), NORMAL),
        (ps.Claim(2, lambda t, r: 1.0 * (r > 0.04)), NORMAL),
    ],
)
def test_its_error_covers_its_distance_from_the_pde(contract, model):
    chain, pde = ps.price(contract, model, Chain(), tol=1e-3), ps.price(contract, model, tol=1e-7)
    assert abs(chain.value - pde.value) <= chain.error + pde.error


def test_it_has_risk():
    option = ps.Swaption(ps.Swap(2, 6, 0.04))
    chain, formula = (ps.risk(option, NORMAL, method, tol=1e-4) for method in (Chain(), "closed-form"))
    assert (chain.dv01, chain.vega) == pytest.approx((formula.dv01, formula.vega), rel=2e-3)
