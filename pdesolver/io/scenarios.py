"""Simulated paths as CSV or JSON, a path at a time, since the text can be far larger than the arrays."""

import json
from collections.abc import Callable, Iterator

import numpy as np

from pdesolver.analysis.scenarios.simulation import Simulation, column_names, columns_of, zero_rates
from pdesolver.checks import Array

OnPaths = Callable[[float], None]  # told how many more paths are done


def as_csv(simulation: Simulation, on_paths: OnPaths) -> Iterator[str]:
    """A row for each path and time."""
    yield ",".join(["path", "time", *column_names(simulation)]) + "\n"
    for path in range(len(simulation.rates)):
        rows = np.column_stack([simulation.times, columns_of(simulation, slice(path, path + 1))])
        yield "".join(f"{path + 1},{','.join(map(repr, row))}\n" for row in rows.tolist())
        on_paths(1)


def as_json(simulation: Simulation, on_paths: OnPaths) -> Iterator[str]:
    tables: dict[str, Callable[[int], Array]] = {
        "rates": lambda path: simulation.rates[path],
        "discounts": lambda path: simulation.discounts[path],
    }
    yield f'{{"times": {json.dumps(simulation.times.tolist())}'
    if len(simulation.maturities):
        tables |= {"states": lambda path: simulation.states[path], "yields": lambda path: _yields(simulation, path)}
        yield f', "maturities": {json.dumps(simulation.maturities.tolist())}'
    size = sum(table(0).size for table in tables.values())
    for name, table in tables.items():
        yield f', "{name}": ['
        for path in range(len(simulation.rates)):
            row = table(path)
            yield ", " * bool(path) + json.dumps(row.tolist())
            on_paths(row.size / size)
        yield "]"
    yield "}\n"


def _yields(simulation: Simulation, path: int) -> Array:
    return zero_rates(simulation.rates[path], simulation.maturities, simulation.bonds[path])
