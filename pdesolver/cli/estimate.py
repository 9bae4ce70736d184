"""`pdesolver estimate`."""

import sys
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from pdesolver.analysis import estimate
from pdesolver.cli.curve import as_options
from pdesolver.cli.messages import say, warnings_as_lines
from pdesolver.cli.running import exit_on_bad_input
from pdesolver.errors import InputError
from pdesolver.io import read_series
from pdesolver.io.catalogue import MODELS


class Family(StrEnum):
    VASICEK = "vasicek"
    CIR = "cir"


def estimate_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A rate's history in a CSV, TSV or xlsx file.")],
    model: Annotated[Family, typer.Option(help="The model to estimate.")] = Family.VASICEK,
    dt: Annotated[
        str | None, typer.Option(metavar="YEARS", help="Between rates, as 1/12 or 0.25. By default the mean gap.")
    ] = None,
    column: Annotated[str | None, typer.Option(help="Which of several rates.")] = None,
    sheet: Annotated[str | None, typer.Option(help="Which of several sheets.")] = None,
    units: Annotated[str | None, typer.Option(help="percent, decimal or bp.")] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2025.")] = None,
) -> None:
    """Estimate real-world parameters from a rate's history, with their standard errors."""
    with exit_on_bad_input(), warnings_as_lines(reword=as_options):
        try:
            series = read_series(file, column=column, sheet=sheet, units=units, day_first=day_first)
        except InputError as error:
            raise InputError(as_options(str(error))) from None
        say(str(series.source))
        if len(series) < 2:
            raise InputError(f"{file} has only one rate; give a longer history.")
        mean_gap = (series.dates[-1] - series.dates[0]).days / 365.25 / (len(series) - 1)
        if dt is None:
            say(f"The rates are taken as {mean_gap:.6g} years apart, the mean gap of their dates; --dt sets another.")
        result = estimate(MODELS[model], series, mean_gap if dt is None else _years(dt))
    sys.stdout.write(f"{result}\n")


def _years(text: str) -> float:
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        raise InputError(f"--dt is {text!r}, which is no number of years; write it as 1/12 or 0.25.") from None
