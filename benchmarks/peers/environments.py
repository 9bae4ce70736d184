"""A peer that pins its own libraries, or clashes with ours, runs in a process and an environment of its own."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.peers import PeerUnavailableError
from benchmarks.timing import Timing

CHECKOUT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Environment:
    """Its worker is `benchmarks.peers.<name>_worker`, which holds the stopwatch, so starting it is free."""

    name: str
    requirement: str

    def version(self) -> str:
        return self._ask("version")

    def timings(self, *request: object) -> dict[float, Timing]:
        found = json.loads(self._ask("time", *map(str, request)))
        return {float(strike): Timing(**timing) for strike, timing in found.items()}

    def _ask(self, *request: str) -> str:
        output = self._run(self._interpreter, "-m", f"benchmarks.peers.{self.name}_worker", *request)
        return output.splitlines()[-1]  # A library may print a banner on import.

    @cached_property
    def _interpreter(self) -> str:
        if chosen := os.environ.get(f"{self.name.upper()}_PYTHON"):
            # The worker starts in the checkout. Links are not resolved, since that would leave a virtual environment.
            return os.path.abspath(chosen) if os.path.dirname(chosen) else chosen
        folder = CHECKOUT / f".venv-{self.name}"
        python = str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
        # Written last, so that an interrupted install is taken up again.
        stamp = folder / "installed.txt"
        if not stamp.exists() or stamp.read_text() != self.requirement:
            print(f"Installing {self.requirement} into {folder.name}, once.", file=sys.stderr)
            self._run(sys.executable, "-m", "venv", str(folder))
            self._run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", self.requirement)
            stamp.write_text(self.requirement)
        return python

    def _run(self, *command: str) -> str:
        remedy = f"Set {self.name.upper()}_PYTHON to an interpreter that has {self.requirement}."
        try:
            return subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, check=True).stdout
        except OSError as error:
            raise PeerUnavailableError(f"{self.requirement} could not start ({error}). {remedy}") from error
        except subprocess.CalledProcessError as error:
            reason = error.stderr.strip().rpartition("\n")[2] or f"exit status {error.returncode}"
            raise PeerUnavailableError(f"{self.requirement} could not run ({reason}). {remedy}") from error
