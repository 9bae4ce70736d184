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
from pdesolver.market.conventions import CONVENTIONS
from pdesolver.market.source import Source
from pdesolver.tables import Table, Tabular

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
    assert curve.source is not None
    say(str(curve.source))
    sys.stdout.write(f"{Points(curve, curve.source)}\n")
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


@dataclass(frozen=True, repr=False)
class Points(Tabular):
    """Each quote of the file, beside what the curve makes of it."""

    curve: Curve
    source: Source

    def _table(self) -> Table:
        curve, source = self.curve, self.source
        kind = "swap" if source.convention else source.quote
        heading, form = ("factor", ".8f") if kind == "discount" else (f"{kind} rate", ".4%")
        header = ["years", f"{heading} read", "continuous zero rate", "discount factor"]
        # A swap's point is at its last payment, some days after its tenor.
        times = curve.times if source.convention else [time for time, _ in source.quotes]
        rows = [
            [f"{time:.4f}", format(quote, form), f"{curve.zero_rate(time):.4%}", f"{curve.discount(time):.8f}"]
            for time, (_, quote) in zip(times, source.quotes, strict=True)
        ]
        if source.convention:
            return Table(["tenor", *header], [[tenor, *row] for tenor, row in zip(source.tenors, rows, strict=True)])
        return Table(header, rows)


def _draw(curve: Curve, title: str, path: Path) -> bool:
    from pdesolver.plot import yield_curves

    return save_picture(lambda ax: yield_curves(curve, ax=ax), title, path)
