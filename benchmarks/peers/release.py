"""An earlier release of this toolkit, from the checkout's history, timed turn by turn with the present one."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.peers import PeerUnavailableError
from benchmarks.peers.environments import CHECKOUT

RELEASE = "6484cc8"
FOLDER = CHECKOUT / f".venv-{RELEASE}"  # it is kept, so that its kernels are compiled once


def unpacked() -> Path:
    if not (FOLDER / "pdesolver").exists():
        found = subprocess.run(["git", "archive", RELEASE, "pdesolver", "lattice"], cwd=CHECKOUT, capture_output=True)
        if found.returncode:
            raise PeerUnavailableError(f"Commit {RELEASE} is not in this checkout. Run: git fetch --unshallow")
        with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
            archive.extractall(FOLDER, filter="data")
    return FOLDER


def python_of(folder: Path) -> tuple[list[str], dict[str, str]]:
    """The command and the environment that import the toolkit from this folder, and the benchmarks from ours."""
    return [sys.executable, "-P"], os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, CHECKOUT)))}


class Pair:
    """Two workers: the release's, and ours."""

    def __init__(self, workers: list[subprocess.Popen[str]]) -> None:
        self.workers = workers

    def gain(self, job: str, turns: int) -> tuple[float, float]:
        """How many times faster we are at a job of the worker's: the median over the turns, and our best seconds."""
        seconds = [[_ask(worker, job) for worker in self.workers] for _ in range(turns + 1)][1:]
        return statistics.median(old / new for old, new in seconds), min(new for _, new in seconds)


@contextmanager
def beside_the_release() -> Iterator[Pair]:
    with ExitStack() as stack:
        pipes, workers = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}, []
        for python, env in map(python_of, (unpacked(), CHECKOUT)):
            command = [*python, "-m", "benchmarks.peers.release_worker"]
            workers.append(stack.enter_context(subprocess.Popen(command, env=env, **pipes)))
        yield Pair(workers)


def _ask(worker: subprocess.Popen[str], job: str) -> float:
    print(ascii(job), file=worker.stdin, flush=True)
    return float(worker.stdout.readline())
