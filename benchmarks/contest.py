"""One of our methods against one peer on one trade, and the verdict."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from benchmarks.ours import Ours
from benchmarks.peers import Peer, PeerUnavailableError
from benchmarks.timing import Timing
from benchmarks.trades import Bermudan


@dataclass(frozen=True)
class Contest:
    """With no `target`, the ratio is shown and only our accuracy is judged."""

    trade: Bermudan
    ours: Ours
    peer: Peer
    target: float | None


@dataclass(frozen=True)
class PeerRun:
    """A peer's timings by strike and its version; or no timings, and the reason."""

    timings: Mapping[float, Timing]
    note: str


@dataclass(frozen=True)
class Outcome:
    """Both sides' timings, by strike."""

    contest: Contest
    ours: Mapping[float, Timing]
    peer: PeerRun

    @property
    def slowest_strike(self) -> float:
        return max(self.ours, key=lambda strike: self.ours[strike].best)

    def ratio(self, strike: float) -> float | None:
        # Best times, since other work on the machine can only ever add to a run.
        return self.peer.timings[strike].best / self.ours[strike].best if self.peer.timings else None

    def errors(self, timings: Mapping[float, Timing]) -> dict[float, float]:
        return {strike: abs(timing.value - self.contest.trade.exact[strike]) for strike, timing in timings.items()}

    @property
    def verdict(self) -> str:
        ratio, target = self.ratio(self.slowest_strike), self.contest.target
        if not all(error <= self.contest.ours.tol for error in self.errors(self.ours).values()):
            return "INACCURATE"
        if ratio is None:
            return "NO PEER"
        return "ok" if target is None or ratio >= target else "TOO SLOW"

    @property
    def passed(self) -> bool:
        return self.verdict == "ok"


def run_contests(contests: Iterable[Contest], repeats: int) -> list[Outcome]:
    """Time the two sides of each contest back to back, so that both meet the same load on the machine."""
    peer_runs: dict[tuple[Peer, str], PeerRun] = {}
    outcomes = []
    for contest in contests:
        trade, peer = contest.trade, contest.peer
        print(f"Timing {trade.name}: our {contest.ours.name} against {peer.name}", file=sys.stderr)
        ours = contest.ours.time(trade, repeats)
        if (peer, trade.name) not in peer_runs:
            peer_runs[peer, trade.name] = _run_peer(peer, trade, repeats)
        outcomes.append(Outcome(contest, ours, peer_runs[peer, trade.name]))
    return outcomes


def _run_peer(peer: Peer, trade: Bermudan, repeats: int) -> PeerRun:
    try:
        return PeerRun(peer.time(trade, repeats), peer.version())
    except PeerUnavailableError as error:
        return PeerRun({}, str(error))
