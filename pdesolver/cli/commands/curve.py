"""`pdesolver curve`."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from pdesolver.cli.messages import printable, say, warnings_as_lines
from pdesolver.cli.output import check_plot
from pdesolver.cli.pictures import save_picture
from pdesolver.cli.running import exit_on_bad_input, exit_unless
from pdesolver.errors import InputError
from pdesolver.io import read_curve
from pdesolver.market import Curve
from pdesolver.market.source import Source
from pdesolver.tables import Table, Tabular

_ARGUMENT = re.compile(r"(?<![\w/'\"])(date|column|sheet|quote|units|compounding)=(?:['\"](\w+)['\"]|(?=(\w))|)")


def curve_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A curve in a CSV, TSV or xlsx file.")],
    date: Annotated[str | None, typer.Option(help="The day, as 2025-09-26. By default the latest.")] = None,
    column: Annotated[str | None, typer.Option(help="Which of several curves.")] = None,
    sheet: Annotated[str | None, typer.Option(help="Which of several sheets.")] = None,
    quote: Annotated[str | None, typer.Option(help="zero, par or discount.")] = None,
    units: Annotated[str | None, typer.Option(help="percent, decimal or bp.")] = None,
    compounding: Annotated[
        str | None, typer.Option(help="continuous, annual, semiannual, quarterly or simple.")
    ] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2025.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw it, in a PNG, SVG or PDF file.")] = None,
) -> None:
    """Read a curve from a market file, and show what was read."""
    with exit_on_bad_input(), warnings_as_lines(reword=as_options):
        if plot:
            check_plot(plot)
        try:
            curve = read_curve(
                file,
                date=date,
                column=column,
                sheet=sheet,
                quote=quote,
                units=units,
                compounding=compounding,
                day_first=day_first,
            )
        except InputError as error:
            raise InputError(as_options(str(error))) from None
    assert curve.source is not None
    say(str(curve.source))
    sys.stdout.write(f"{Points(curve, curve.source)}\n")
    if plot:
        exit_unless([_draw(curve, printable(file.name), plot)])


def as_options(message: str) -> str:
    """Python's `quote='zero'` as the command's `--quote zero`."""
    message = message.replace("day_first=True or False", "--day-first or --month-first")
    message = re.sub(r"\bday_first=False", "--month-first", message)
    message = re.sub(r"\bday_first(=True|=)?", "--day-first", message)
    return _ARGUMENT.sub(lambda match: f"--{match[1]}{' ' * bool(match[2] or match[3])}{match[2] or ''}", message)


@dataclass(frozen=True, repr=False)
class Points(Tabular):
    """Each quote of the file, beside what the curve makes of it."""

    curve: Curve
    source: Source

    def _table(self) -> Table:
        heading, form = ("factor", ".8f") if self.source.quote == "discount" else (f"{self.source.quote} rate", ".4%")
        rows = [
            [
                f"{time:.4f}",
                format(quote, form),
                f"{self.curve.zero_rate(time):.4%}",
                f"{self.curve.discount(time):.8f}",
            ]
            for time, quote in self.source.quotes
        ]
        return Table(["years", f"{heading} read", "continuous zero rate", "discount factor"], rows)


def _draw(curve: Curve, title: str, path: Path) -> bool:
    from pdesolver.plot import yield_curves

    return save_picture(lambda ax: yield_curves(curve, ax=ax), title, path)
