"""The hardware and software that a set of figures was measured on."""

import os
import platform
from importlib import metadata
from pathlib import Path

DISTRIBUTIONS = ("short-rate-pdesolver", "numpy", "scipy", "numba")


def describe() -> str:
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in DISTRIBUTIONS)
    return (
        f"Hardware: {_processor()}, {os.cpu_count()} logical cores, {platform.system()} {platform.machine()}\n"
        f"Software: Python {platform.python_version()}, {versions}"
    )


def _processor() -> str:
    # On Linux, platform.processor() gives only the architecture, or nothing.
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or "unknown processor")
