"""`pdesolver simulate`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from pdesolver import checks
from pdesolver.analysis.scenarios.simulation import Simulation, draw
from pdesolver.cli.messages import say_compiling, warnings_as_lines
from pdesolver.cli.options import Format, FormatOption, JobArgument, SeedOption, number_or_text
from pdesolver.cli.output import written
from pdesolver.cli.pictures import save_picture
from pdesolver.cli.progress import progress
from pdesolver.cli.running import exit_on_bad_input, exit_unless, load_job
from pdesolver.errors import InputError
from pdesolver.io.files import write_whole
from pdesolver.io.scenarios import as_csv, as_json
from pdesolver.market.times import to_span, to_time
from pdesolver.pricing import on_compile
from pdesolver.text import printable


def simulate_command(
    job: JobArgument,
    times: Annotated[
        str | None, typer.Option(help="Years, tenors or dates, as 0,6M,2.5, in place of even steps.")
    ] = None,
    horizon: Annotated[str | None, typer.Option(metavar="YEARS", help="The last time. By default 10.")] = None,
    steps: Annotated[int | None, typer.Option(min=1, max=100_000, help="Even steps up to it. By default 40.")] = None,
    paths: Annotated[int, typer.Option(min=1, help="The number of paths.")] = 1000,
    maturities: Annotated[
        str | None,
        typer.Option(help="Years or tenors, as 3M,1,10. Each path then has those zero rates, and its state."),
    ] = None,
    seed: SeedOption = None,
    form: FormatOption = Format.TABLE,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the paths to a CSV or JSON file.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw a fan, in PNG, SVG or PDF.")] = None,
) -> None:
    """Draw paths of the short rate, the discount factor and the yield curve under a job's model."""
    with exit_on_bad_input(), warnings_as_lines(), on_compile(say_compiling):
        grid, left = _times(times, horizon, steps), None if maturities is None else _years(maturities)
        if output and output.suffix.lower() not in (".csv", ".json"):
            raise InputError(f"--output is {output}, but paths are written as CSV or JSON; end it with .csv or .json.")
        loaded = load_job(job, output, form, needs_trades=False, plot=plot)
        with progress(paths, "paths") as advance:
            result = draw(loaded.model, grid, paths, left, seed, loaded.as_of, lambda share: advance(share * paths))
    delivered = _deliver(result, form, output)
    exit_unless([delivered, plot is None or _picture(result, printable(job.name), plot)])


def _times(times: str | None, horizon: str | None, steps: int | None) -> Any:
    if times is None:
        last = 10 if horizon is None else to_span("--horizon", number_or_text(horizon))
        return np.linspace(0, checks.positive("--horizon", last), (steps or 40) + 1)
    if horizon is not None or steps is not None:
        raise InputError("--times replaces --horizon and --steps; give one or the other.")
    return [to_time("--times", number_or_text(text)) for text in times.split(",")]


def _years(maturities: str) -> list[float]:
    return [to_span("--maturities", number_or_text(text)) for text in maturities.split(",")]


def _deliver(result: Simulation, form: Format, path: Path | None) -> bool:
    tested = len(result.maturities) and len(result.rates) > 1
    if path is None and form is Format.TABLE:
        sys.stdout.write(f"{result}\n" + (f"\n{result.martingale_test()}\n" if tested else ""))
        return True
    text = as_json if (Format(path.suffix[1:].lower()) if path else form) is Format.JSON else as_csv
    if path is None:
        sys.stdout.writelines(text(result, lambda paths: None))
        return True

    def write() -> None:
        with progress(len(result.rates), "paths written") as advance:
            write_whole(path, map(str.encode, text(result, advance)))

    if (done := written(path, write)) and tested:
        sys.stdout.write(f"{result.martingale_test()}\n")
    return done


def _picture(result: Simulation, title: str, path: Path) -> bool:
    from pdesolver.plot import fan

    return save_picture(lambda ax: fan(result, ax=ax), title, path)
