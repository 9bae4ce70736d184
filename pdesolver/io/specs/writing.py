"""Writing a model or a curve as the tables of a job, in TOML that reads back to the very same numbers."""

import datetime
import json
import numbers
import textwrap
from collections.abc import Mapping
from typing import Any

from pdesolver.errors import InputError
from pdesolver.io.specs.catalogue import CURVE_FORMS, DISTRIBUTION, MODELS, type_name
from pdesolver.io.specs.distributions import distribution_table
from pdesolver.io.specs.keys import arguments
from pdesolver.market import Curve
from pdesolver.models import Piecewise
from pdesolver.models.generalized import NamedRate
from pdesolver.models.model import Model, fitted_curve

WIDTH = 80  # a longer list goes on several lines, so that no terminal splits a number


def model_table(model: Model, heading: str = "model", job_curve: Curve | None = None) -> str:
    """The outermost model's curve is left out, being the job's `[curve]`. An inner one that differs gets a table."""
    cls, job_curve = type(model), job_curve or fitted_curve(model)
    if cls not in MODELS.values():
        raise InputError(f"a {cls.__name__} is made of your own code, which a job file cannot hold; keep it in Python")
    values = {name: getattr(model, name) for name in arguments(cls)}
    if values.get("curve") == job_curve:
        values.pop("curve", None)
    return _table(heading, {"type": type_name(cls)} | values, job_curve)


def curve_table(curve: Curve, heading: str = "curve") -> str:
    constructor, given = curve.recipe
    if constructor not in CURVE_FORMS:
        raise InputError(f"the curve comes from .{constructor}(), which a job file cannot hold; keep its original")
    values = {"flat" if name == "rate" else name: value for name, value in given.items()}
    quote = {"quote": "par"} if constructor == "from_par_rates" else {}
    return _table(heading, {"as_of": curve.as_of} | quote | values, None)


def _table(heading: str, values: Mapping[str, Any], job_curve: Curve | None) -> str:
    own, inner = [f"[{heading}]\n"], []
    for name, value in values.items():
        if isinstance(value, Model):
            inner.append(model_table(value, f"{heading}.{name}", job_curve))
        elif isinstance(value, Curve):
            inner.append(curve_table(value, f"{heading}.{name}"))
        elif value is not None:
            line = f"{name} = {_spelled(name, value, False)}"
            own.append(f"{line}\n" if len(line) <= WIDTH else f"{name} = {_spelled(name, value, True)}\n")
    return "\n".join(["".join(own), *inner])


def _spelled(name: str, value: Any, on_lines: bool) -> str:
    if name == DISTRIBUTION or isinstance(value, Piecewise | NamedRate):
        table = distribution_table(value) if name == DISTRIBUTION else vars(value)
        table = {"type": type_name(type(value)), **table} if isinstance(value, NamedRate) else table
        return f"{{ {', '.join(f'{key} = {_spelled(key, item, on_lines)}' for key, item in table.items())} }}"
    if isinstance(value, tuple | list):
        items = [_spelled(name, item, on_lines) for item in value]
        if not on_lines or not items:
            return f"[{', '.join(items)}]"
        return f"[\n{textwrap.indent(_filled(items), '    ')}\n]"
    if callable(value):
        raise InputError(
            f"{name} is a function, which a job file cannot hold; "
            + ("keep the model in Python" if name == "rate" else "use a number or a Piecewise")
        )
    if isinstance(value, str):
        return json.dumps(value)
    return str(value) if isinstance(value, datetime.date | numbers.Integral) else repr(float(value))


def _filled(items: list[str]) -> str:
    lines = [""]
    for item in items:
        if lines[-1] and len(lines[-1]) + len(item) + len("    ,") > WIDTH:
            lines.append("")
        lines[-1] += f"{item}, "
    return "\n".join(map(str.rstrip, lines))
