"""Other libraries, each set up to price exactly the benchmark's trades."""

from typing import Protocol

from benchmarks.timing import Timing
from benchmarks.trades import Bermudan


class PeerUnavailableError(RuntimeError):
    """A peer cannot run here. The message gives the remedy."""


class Peer(Protocol):
    """Another library's engine at fixed settings. Peers are hashable, so that one timing can serve two rows."""

    @property
    def name(self) -> str: ...

    def version(self) -> str:
        """The library and its version."""

    def time(self, trade: Bermudan, repeats: int) -> dict[float, Timing]:
        """Price the trade at each of its strikes, from new objects each time."""
