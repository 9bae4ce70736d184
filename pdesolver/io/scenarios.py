"""Simulated paths as CSV or JSON, a path at a time, since the text can be far larger than the arrays."""

import json
from collections.abc import Callable, Iterator

import numpy as np

from pdesolver.analysis.scenarios.simulation import Simulation, zero_rates
from pdesolver.checks import Array

OnPaths = Callable[[float], None]  # told how many more paths are done


def as_csv(simulation: Simulation, on_paths: OnPaths) -> Iterator[str]:
    """A row for each path and time. With maturities it has the state too, and a zero rate for each."""
    names, curves = ["path", "time", "rate", "discount"], len(simulation.maturities) > 0
    if curves:
        names += [
            "_".join(["state", *(str(k + 1) for k in index)]) for index in np.ndindex(simulation.states.shape[2:])
        ]
        names += [f"yield_{maturity:.10g}" for maturity in simulation.maturities]
    yield ",".join(names) + "\n"
    for path in range(len(simulation.rates)):
        columns = [simulation.times, simulation.rates[path], simulation.discounts[path]]
        if curves:
            columns += [simulation.states[path].reshape(len(simulation.times), -1), _yields(simulation, path)]
        yield "".join(f"{path + 1},{','.join(map(repr, row))}\n" for row in np.column_stack(columns).tolist())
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
