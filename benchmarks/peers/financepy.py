"""FinancePy's tree, run in a process and an environment of its own: it pins NumPy and Numba, and is under the GPL."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.peers import PeerUnavailableError
from benchmarks.timing import Timing
from benchmarks.trades import Bermudan

REQUIREMENT = "financepy==1.1.2"
CHECKOUT = Path(__file__).resolve().parents[2]
ENVIRONMENT = CHECKOUT / ".venv-financepy"
REMEDY = f"Set FINANCEPY_PYTHON to an interpreter that has {REQUIREMENT}."


@dataclass(frozen=True)
class FinancePyTree:
    """``BKTree``. The other process holds the stopwatch, so starting it costs the peer nothing."""

    steps: int

    @property
    def name(self) -> str:
        return f"FinancePy tree, {self.steps} steps"

    def version(self) -> str:
        return _ask("version")

    def time(self, trade: Bermudan, repeats: int) -> dict[float, Timing]:
        timings = json.loads(_ask("time", trade.name, str(self.steps), str(repeats)))
        return {float(strike): Timing(**timing) for strike, timing in timings.items()}


def _ask(*request: str) -> str:
    output = _run(_interpreter(), "-m", "benchmarks.peers.financepy_worker", *request)
    return output.splitlines()[-1]  # FinancePy prints a banner on import.


@cache
def _interpreter() -> str:
    if chosen := os.environ.get("FINANCEPY_PYTHON"):
        # The worker starts in the checkout. Links are not resolved, since that would leave a virtual environment.
        return os.path.abspath(chosen) if os.path.dirname(chosen) else chosen
    python = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    # Written last, so that an interrupted install is taken up again.
    stamp = ENVIRONMENT / "installed.txt"
    if not stamp.exists() or stamp.read_text() != REQUIREMENT:
        print(f"Installing {REQUIREMENT} into {ENVIRONMENT.name}, once.", file=sys.stderr)
        _run(sys.executable, "-m", "venv", str(ENVIRONMENT))
        _run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", REQUIREMENT)
        stamp.write_text(REQUIREMENT)
    return python


def _run(*command: str) -> str:
    try:
        return subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, check=True).stdout
    except OSError as error:
        raise PeerUnavailableError(f"FinancePy could not start ({error}). {REMEDY}") from error
    except subprocess.CalledProcessError as error:
        reason = error.stderr.strip().rpartition("\n")[2] or f"exit status {error.returncode}"
        raise PeerUnavailableError(f"FinancePy could not run ({reason}). {REMEDY}") from error
