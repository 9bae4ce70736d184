"""Run the benchmarks. The exit status is 1 if a target was missed or could not be measured."""

import argparse
import importlib
import os
import sys

from rich.console import Console

from benchmarks import machine
from benchmarks.sections import NAMES

THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of: {', '.join(NAMES)} (default: all)")
    parser.add_argument("--repeats", type=int, default=3, help="the fewest timed runs of each price (default: 3)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in NAMES]:
        parser.error(f"no section is named {unknown[0]!r}; choose from {', '.join(NAMES)}")
    if arguments.repeats < 1:
        parser.error(f"--repeats is {arguments.repeats}; give 1 or more")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    # Libraries size their thread pools on import, so the sections are imported only after this.
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    # Sent to a file, tables would otherwise be squeezed into 80 columns.
    console = Console(width=None if sys.stdout.isatty() else 132, highlight=False, markup=False)
    console.print(machine.describe())
    passed = [
        importlib.import_module(f"benchmarks.sections.{name}").run(console, arguments.repeats)
        for name in arguments.sections or NAMES
    ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
