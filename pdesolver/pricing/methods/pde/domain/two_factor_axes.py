"""Choosing the axes and the meshes for two normal factors.

Any direction has one partner whose noise is uncorrelated with its own. Each such pair is costed by the nodes and steps
that it would need to resolve the state's law and the contract's kinks, and the cheapest is taken. If the noise
changes with time, the partners are those of its average up to the last kink.
"""

import math

import numpy as np

from pdesolver.checks import Array
from pdesolver.fd.mesh import Axis, Mesh
from pdesolver.market.times import SAME_TIME
from pdesolver.models.processes.two_factors import TwoFactors
from pdesolver.pricing.cashflows.program import Program
from pdesolver.pricing.engine.grid import DEVIATIONS, EventVariances, check_size
from pdesolver.pricing.methods.pde.domain.spacing import CELL, LONGEST, WIDTH

# Along the lines and across them: the coarsest cell as a share of the finest feature, and its limits in the mesh's even
# coordinate.
SHARES, WIDEST, NARROWEST = np.array([0.4, 0.8]), np.array([0.1, 0.3]), np.array([CELL / 4, CELL / 1.5])
RIDGE = np.array([0.5, 1.0])  # the coarsest cells, in deviations of one coordinate given the other
TRIED = 48  # directions


def drift_matrices(frames: Array, process: TwoFactors) -> Array:
    """The drift of the coordinates is this times the coordinates."""
    return np.asarray(-(frames * process.speeds) @ np.linalg.inv(frames))


def _partners(directions: Array, noise: Array) -> Array:
    pulled = directions @ (noise + (1e-14 * np.trace(noise) + 1e-60) * np.eye(2))
    return _unit(pulled[..., ::-1] * [-1.0, 1.0])


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _variances(frames: Array, covariances: Array) -> Array:
    """Of each frame's two coordinates, under each covariance: frame, covariance, coordinate."""
    return np.asarray(np.einsum("fai,kij,faj->fka", frames, covariances, frames).clip(0))


def _kinks(program: Program) -> tuple[Array, Array, Array]:
    """For some of the kinks: the time, the time since the one before, and the maturity of the rate that decides."""
    horizon, contract = float(program.times[-1]), program.contract
    found: dict[float, float] = {}
    for window in contract.windows:
        for time in np.linspace(max(window.first.time, window.last.time / 8), window.last.time, 8).tolist():
            found[time] = 0.0 if window.first.payoff else horizon - time
    for choice in contract.exercises:
        end = choice.time if choice.payoff else horizon if choice.ends else max(choice.later, default=choice.time)
        found[choice.time] = end - choice.time
    for flow, _ in contract.contingent:
        read = [*flow.maturities, *(each.time for leg in flow.legs for each in leg)]
        found |= {flow.start: max(read, default=flow.time) - flow.start} if flow.start > SAME_TIME else {}
    if last := contract.timeline.maturity:
        found |= dict.fromkeys([last / 8, last / 2, last] if contract.timeline.running else [last], 0.0)
    times, tenors = np.array(sorted(found.items()) or [(horizon, 0.0)]).T
    some = np.unique(np.linspace(0, len(times) - 1, 16).round().astype(np.int64))
    return times[some], np.maximum(np.diff(times, prepend=0.0), times / 10)[some], np.maximum(tenors[some], 1e-3)


class Axes:
    def __init__(self, program: Program, process: TwoFactors, max_nodes: float, breadth: float) -> None:
        self.process, self.horizon, self.breadth = process, float(program.times[-1]), breadth
        self.times, self.gaps, tenors = _kinks(program)
        self.normals, self.noise = _unit(process.durations(tenors)), process.mean_noise(self.times[-1])
        frames = self._candidates()
        widths, reaches, cells = self._spacing(frames, bool(program.kinks.any()))
        drifts = drift_matrices(frames, process)
        speeds = np.maximum(
            np.abs(drifts[:, [0, 1], [0, 1]]).max(axis=1), np.abs(drifts[:, 0, 1] * drifts[:, 1, 0]) ** 0.5
        )
        steps = np.minimum(0.5 / np.maximum(speeds, 1e-9), LONGEST)
        costs = (np.arcsinh(reaches / widths) / cells).prod(axis=1) / steps
        best = int(np.nan_to_num(costs, nan=np.inf).argmin())
        self.base, self.anchor, self.longest_step = frames[best], best % 2, float(steps[best])
        spans = 2 * np.arcsinh(reaches[best] / widths[best])
        check_size(np.nan_to_num(spans.prod(), nan=np.inf), 1)
        counts = breadth * spans / np.maximum(cells[best], NARROWEST)
        counts /= max(math.sqrt(counts.prod() / max_nodes), 1.0)
        self.meshes = [
            Mesh.covering(Axis(), 0.0, width, -reach, reach, cell)
            for width, reach, cell in zip(
                *(row.tolist() for row in (widths[best], reaches[best], spans / counts)), strict=True
            )
        ]

    def _candidates(self) -> Array:
        """Frames in pairs: a direction as the first coordinate, and as the second. The rate rises with the first."""
        angles = np.arange(TRIED) * (math.pi / TRIED)
        directions = np.concatenate([self.normals, np.array([np.cos(angles), np.sin(angles)]).T])
        pairs = np.stack([directions, _partners(directions, self.noise)], axis=1)
        # A direction with no noise has no one partner, and one that is nearly its own partner makes a poor frame.
        noises = _variances(pairs, self.noise[None])[:, 0, 0]
        pairs = pairs[(np.abs(np.linalg.det(pairs)) > 0.02) & (noises >= 1e-3 * np.trace(self.noise))]
        frames = np.stack([pairs, pairs[:, ::-1]], axis=1).reshape(-1, 2, 2)
        return np.asarray(frames * np.where(np.linalg.inv(frames).sum(axis=1) < 0, -1.0, 1.0)[:, :, None])

    def frame(self, process: TwoFactors) -> Array:
        """The frame for these or nearby dynamics. One axis stays and the other follows, so prices change smoothly."""
        frame, other = np.array(self.base, dtype=float), 1 - self.anchor
        partner = _partners(frame[self.anchor], process.mean_noise(self.times[-1]))
        frame[other] = partner if partner @ frame[other] >= 0 else -partner
        return frame

    def _spacing(self, frames: Array, kinked: bool) -> tuple[Array, Array, Array]:
        """For each frame and axis: the width of the mesh's dense part, its reach, and its cell."""
        process, inverses = self.process, np.asarray(np.linalg.inv(frames), dtype=float)
        times = np.append(self.times, process.edges(self.horizon)[1:])  # the spread may shrink after a break
        laws, last = process.covariances(times, times), len(self.times) - 1
        spread = _variances(frames, laws)
        # An axis with next to no spread still has to hold what a bumped volatility would give it.
        spread = np.maximum(spread, 1e-4 * spread.max(axis=2, keepdims=True) + 1e-16)
        widths = WIDTH * np.sqrt(np.maximum(spread[:, 0], 1e-10 * spread.max(axis=1)))
        stretches = np.sqrt(widths[:, None] ** 2 + spread)
        # Discounting pulls the factors by their covariance with the whole integral of the rate.
        sampled = np.linspace(0, self.horizon, 9)[1:]
        joint, ahead = process.law(sampled), process.durations(self.horizon - sampled)
        pulls = np.einsum("fai,ki->fka", frames, joint[:, :2, 2] + np.einsum("kij,kj->ki", joint[:, :2, :2], ahead))
        reaches = DEVIATIONS * np.sqrt(self.breadth * spread.max(axis=1)) + np.abs(pulls).max(axis=1)
        durations = np.abs(process.durations(sampled) @ inverses).max(axis=1)
        cells = np.minimum(WIDEST, 0.35 / (durations * stretches.max(axis=1) + 1e-30))
        if kinked:
            cells = np.minimum(
                cells, SHARES * (self._features(frames, inverses) / stretches[:, : last + 1]).min(axis=1)
            )
            # Reversion can press the state into a thin ridge, which a mesh that runs across it must resolve.
            law = np.einsum("fai,ij,fbj->fab", frames, laws[last], frames)
            apart = 1 - law[:, 0, 1] ** 2 / spread[:, last].prod(axis=1)
            cells = np.minimum(cells, RIDGE * np.sqrt(apart.clip(1e-6)[:, None] * spread[:, last]) / stretches[:, last])
        return widths, reaches, cells

    def _features(self, frames: Array, inverses: Array) -> Array:
        """The distance on each axis over which each kink is smooth, once it has diffused: frame, kink, axis."""
        process, scales = self.process, []
        for share in 0.25, 1.0:
            lags = share * self.gaps
            gained = process.covariances(self.times, lags)
            blur = np.einsum("ki,kij,kj->k", self.normals, gained, self.normals).clip(0) / share
            slopes = np.abs(self.normals * np.exp(-np.outer(lags, process.speeds)) @ inverses)
            scales.append((np.sqrt(blur)[:, None] + 1e-9) / (slopes + 1e-30))
        features = np.minimum(*scales)
        # A kink is corrected along the lines, so it must not shift by much more than they diffuse from one to the next.
        # Only their own noise counts for that: what the drift carries in from across them smooths nothing along them.
        own = _variances(frames, process.noises(self.times - self.gaps / 2) * self.gaps[:, None, None])
        along = np.sqrt(np.minimum(own, _variances(frames, gained))[:, :, 0]) + 1e-9
        slopes = np.abs(self.normals @ inverses) + 1e-30
        features[:, :, 0] = np.minimum(features[:, :, 0], along)
        features[:, :, 1] = np.minimum(features[:, :, 1], along * slopes[:, :, 0] / slopes[:, :, 1])
        return np.asarray(features)

    def variances(self, times: Array) -> EventVariances:
        """Of the first coordinate, in the coarsest cells."""
        mesh, spans = self.meshes[0], np.array([np.diff(times, prepend=0.0), times])
        put_in, spread = (_variances(self.base[None], self.process.covariances(times, row))[0, :, 0] for row in spans)
        areas = mesh.step**2 * (mesh.width**2 + spread)
        return EventVariances((put_in / areas).cumsum(), spread / areas)
