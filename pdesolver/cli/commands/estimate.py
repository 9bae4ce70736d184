"""`pdesolver estimate`."""

import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from pdesolver import checks
from pdesolver.analysis import estimate
from pdesolver.analysis.calibration.estimation import Estimate
from pdesolver.cli.commands.curve import as_options
from pdesolver.cli.messages import say, warnings_as_lines
from pdesolver.cli.options import number_or_text
from pdesolver.cli.output import check_target, written
from pdesolver.cli.running import exit_on_bad_input, exit_unless
from pdesolver.errors import InputError
from pdesolver.io import read_series
from pdesolver.io.files import write_whole
from pdesolver.io.specs.catalogue import MODELS
from pdesolver.io.specs.writing import model_table
from pdesolver.market.times import to_span


class Family(StrEnum):
    VASICEK = "vasicek"
    CIR = "cir"


def estimate_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A rate's history in a CSV, TSV or xlsx file.")],
    model: Annotated[Family, typer.Option(help="The model to estimate.")] = Family.VASICEK,
    dt: Annotated[
        str | None, typer.Option(metavar="YEARS", help="Between rates, as 1/12 or 3M. By default from the dates.")
    ] = None,
    column: Annotated[str | None, typer.Option(help="Which of several rates.")] = None,
    sheet: Annotated[str | None, typer.Option(help="Which of several sheets.")] = None,
    units: Annotated[str | None, typer.Option(help="percent, decimal or bp.")] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2025.")] = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the model, as TOML.")] = None,
) -> None:
    """Estimate real-world parameters from a rate's history, with their standard errors."""
    with (
        exit_on_bad_input(),
        warnings_as_lines(reword=lambda text: re.sub(r"^dt is [^,]+", f"--dt is {dt}", as_options(text))),
    ):
        try:
            series = read_series(file, column=column, sheet=sheet, units=units, day_first=day_first)
        except InputError as error:
            raise InputError(as_options(str(error))) from None
        if output:
            check_target(output, [file])
        say(str(series.source))
        if len(series) < 2:
            raise InputError(f"{file} has only one rate; give a longer history.")
        if series.dates is None and dt is None:
            raise InputError(f"{file} has no dates; give the years between its rates, such as --dt 1/12.")
        result: Estimate[Any] = estimate(
            MODELS[model], series, None if dt is None else checks.positive("--dt", to_span("--dt", number_or_text(dt)))
        )
        if dt is None:
            say(f"The rates are taken as {result.dt:.6g} years apart, as their dates are; --dt sets another.")
    sys.stdout.write(f"{result}\n")
    if output:
        exit_unless([written(output, lambda: write_whole(output, model_table(result.model).encode()))])
