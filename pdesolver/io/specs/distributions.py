"""A jump's size in a job file: one of SciPy's continuous distributions by name, or a few sizes with their chances."""

from math import inf
from typing import Any

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.io.specs.keys import Table, refuse_missing, refuse_unknown, suggestion
from pdesolver.models.processes.jump_sizes import arguments_of, parameter_names

_DISCRETE = ("values", "probabilities")
_FORMS = '{ type = "norm", loc = 0, scale = 0.005 } or { values = [-0.0025, 0.0025], probabilities = [0.5, 0.5] }'


def read_distribution(table: object) -> Any:
    if not isinstance(table, dict) or not table.keys() & {"type", *_DISCRETE}:
        raise InputError(f"{table!r} is not a distribution; write {_FORMS}")
    if "type" not in table:
        return _discrete(table)
    families, name = _families(), str(table["type"])
    if name not in families:
        raise InputError(f"unknown type {name!r}; {suggestion(name, families)}")
    refuse_unknown(table, ["type", *parameter_names(families[name])])
    # SciPy's scale is 1 by default, which as a jump is 100%.
    refuse_missing(table, [key for key in parameter_names(families[name]) if key != "loc"])
    given = {key: value for key, value in table.items() if key != "type"}
    # A shape may be infinite, as the far end of a truncated law is.
    return families[name](
        **{key: value if value in (inf, -inf) else checks.number(key, value) for key, value in given.items()}
    )


def distribution_table(size: Any) -> Table:
    """The table that reads back to a frozen distribution."""
    if (table := arguments_of(size)) is None:
        raise InputError("size is a distribution of your own, which a job file cannot hold; keep it in Python")
    return table


def _families() -> dict[str, Any]:
    from scipy import stats

    return {name: family for name, family in vars(stats).items() if isinstance(family, stats.rv_continuous)}


def _discrete(table: Table) -> Any:
    from scipy import stats

    refuse_unknown(table, _DISCRETE)
    refuse_missing(table, _DISCRETE)
    values, chances = (checks.number_list(key, table[key]) for key in _DISCRETE)
    if not len(values) == len(set(values)) == len(chances) or abs(sum(chances) - 1) > 1e-9 or min(chances) < 0:
        raise InputError("values must all differ, with one probability each; give probabilities that add up to 1")
    return stats.rv_discrete(values=(values, chances))()
