"""`pdesolver curve`."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from pdesolver.cli.curve_points import curve_points
from pdesolver.cli.messages import say, warnings_as_lines
from pdesolver.cli.output import check_plot, shown
from pdesolver.cli.pictures import save_picture
from pdesolver.cli.running import exit_on_bad_input, exit_unless
from pdesolver.errors import InputError
from pdesolver.io import read_curve
from pdesolver.market import Curve
from pdesolver.market.conventions import CONVENTIONS
from pdesolver.text import printable

_ARGUMENT = re.compile(
    r"(?<![\w/'\"])(date|column|sheet|quote|units|compounding|convention|maturities)=(?:['\"](\w+)['\"]|(?=(\w))|)"
)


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
    convention: Annotated[str | None, typer.Option(help=f"For swap quotes: {', '.join(CONVENTIONS)}.")] = None,
    maturities: Annotated[str | None, typer.Option(help="years, months or days, for bare numbers.")] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2025.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw it, in a PNG, SVG or PDF file.")] = None,
) -> None:
    """Read a curve from a market file, and show what was read."""
    with exit_on_bad_input(), warnings_as_lines(reword=as_options):
        check_plot(plot, [file])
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
                convention=convention,
                maturities=maturities,
            )
        except InputError as error:
            raise InputError(as_options(str(error))) from None
    say(str(curve.source))
    sys.stdout.write(shown(curve_points(curve)))
    if plot:
        exit_unless([_draw(curve, printable(file.name), plot)])


def as_options(message: str) -> str:
    """Python's `quote='zero'` as the command's `--quote zero`."""
    message = re.sub(
        r"(?<==)('\w+')((?:(?:,| or) '\w+')+)", lambda match: match[1] + match[2].replace("'", ""), message
    )
    message = message.replace("day_first=True or False", "--day-first or --month-first")
    message = re.sub(r"\bday_first=False", "--month-first", message)
    message = re.sub(r"\bday_first(=True|=)?", "--day-first", message)
    return _ARGUMENT.sub(lambda match: f"--{match[1]}{' ' * bool(match[2] or match[3])}{match[2] or ''}", message)


def _draw(curve: Curve, title: str, path: Path) -> bool:
    from pdesolver.plot import yield_curves

    return save_picture(lambda ax: yield_curves(curve, ax=ax), title, path)
