"""The arguments and options that commands share."""

import math
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from pdesolver.pricing.price import METHODS


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


# Refused here, a bad method or tolerance is one message and not a failure of every trade.
def _known(method: str) -> str:
    if method not in METHODS:
        raise typer.BadParameter(f"{method!r} is not one of {', '.join(METHODS)}.")
    return method


def _positive(tol: float) -> float:
    if not 0 < tol < math.inf:
        raise typer.BadParameter(f"{tol} is not a positive fraction of the notional; 1e-6 is 0.01 bp.")
    return tol


def number_or_text(text: str) -> float | str:
    """A number, or a fraction such as 1/12. Other text is left to be read as a tenor or a date."""
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        return text


JobArgument = Annotated[Path, typer.Argument(metavar="JOB", help="A TOML file with a curve, a model and trades.")]
MethodOption = Annotated[str, typer.Option("--method", callback=_known, help=f"One of {', '.join(METHODS)}.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How to write the results.")]
TolOption = Annotated[
    float,
    typer.Option("--tol", callback=_positive, help="The error allowed, as a fraction of notional: 1e-6 is 0.01 bp."),
]
TradesOption = Annotated[list[str] | None, typer.Option("--trade", help="Only the trade of this id. It may repeat.")]
CalibrateOption = Annotated[bool, typer.Option("--calibrate", help="First fit the model as the job says.")]
SeedOption = Annotated[int | None, typer.Option("--seed", min=0, help="The same seed gives the same paths.")]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", metavar="FILE", help="Write the results to a .csv, .json or .xlsx file instead."),
]
