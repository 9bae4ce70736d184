"""Writing a model as the `[model]` table of a job."""

from typing import Any

from pdesolver.errors import InputError
from pdesolver.io.specs.catalogue import DISTRIBUTION, MODELS, type_name
from pdesolver.io.specs.distributions import distribution_table
from pdesolver.io.specs.keys import arguments
from pdesolver.models import Piecewise
from pdesolver.models.generalized import NamedRate
from pdesolver.models.model import Model


def model_table(model: Model, heading: str = "model") -> str:
    """TOML that reads back to the very same parameters. The curve is left out, being the job's `[curve]`."""
    cls = type(model)
    if cls not in MODELS.values():
        raise InputError(f"a job file cannot hold a {cls.__name__}; keep it in Python")
    values = {name: getattr(model, name) for name in arguments(cls) if name != "curve"}
    own = [f"{name} = {_spelled(name, value)}\n" for name, value in values.items() if not isinstance(value, Model)]
    inner = [model_table(value, f"{heading}.{name}") for name, value in values.items() if isinstance(value, Model)]
    return "\n".join([f'[{heading}]\ntype = "{type_name(cls)}"\n{"".join(own)}', *inner])


def _spelled(name: str, value: Any) -> str:
    if name == DISTRIBUTION or isinstance(value, Piecewise | NamedRate):
        table = distribution_table(value) if name == DISTRIBUTION else vars(value)
        table = {"type": type_name(type(value)), **table} if isinstance(value, NamedRate) else table
        return f"{{ {', '.join(f'{key} = {_spelled(key, item)}' for key, item in table.items())} }}"
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, tuple | list):
        return f"[{', '.join(_spelled(name, item) for item in value)}]"
    if callable(value):
        raise InputError(f"{name} is a function, which a job file cannot hold; use a number or a Piecewise")
    return repr(float(value)) if isinstance(value, float) else str(value)
