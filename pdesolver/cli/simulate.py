"""`pdesolver simulate`."""

import datetime
import io
import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from pdesolver import checks
from pdesolver.analysis import simulate
from pdesolver.analysis.scenarios.simulation import Simulation
from pdesolver.cli.messages import printable, say_compiling, warnings_as_lines
from pdesolver.cli.options import Format, FormatOption, JobArgument, SeedOption
from pdesolver.cli.output import check_plot, written
from pdesolver.cli.pictures import save_picture
from pdesolver.cli.running import exit_on_bad_input, exit_unless, load_job
from pdesolver.errors import InputError
from pdesolver.io.files import write_whole
from pdesolver.pricing import on_compile


def simulate_command(
    job: JobArgument,
    times: Annotated[str | None, typer.Option(help="Years or dates, as 0,1,2.5, in place of even steps.")] = None,
    horizon: Annotated[float | None, typer.Option(help="The last time, in years. By default 10.")] = None,
    steps: Annotated[int | None, typer.Option(min=1, max=100_000, help="Even steps up to it. By default 40.")] = None,
    paths: Annotated[int, typer.Option(min=1, help="The number of paths.")] = 1000,
    seed: SeedOption = None,
    form: FormatOption = Format.TABLE,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the paths to a CSV or JSON file.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw a fan, in PNG, SVG or PDF.")] = None,
) -> None:
    """Draw paths of the short rate and the discount factor under a job's model."""
    with exit_on_bad_input(), warnings_as_lines(), on_compile(say_compiling):
        grid = _times(times, horizon, steps)
        if output and output.suffix.lower() not in (".csv", ".json"):
            raise InputError(f"--output is {output}, but paths are written as CSV or JSON; end it with .csv or .json.")
        if plot:
            check_plot(plot)
        loaded = load_job(job, output, form, needs_trades=False)
        result = simulate(loaded.model, grid, paths, seed=seed, as_of=loaded.as_of)
    delivered = _deliver(result, form, output)
    exit_unless([delivered, plot is None or _draw(result, printable(job.name), plot)])


def _times(times: str | None, horizon: float | None, steps: int | None) -> Any:
    if times is None:
        return np.linspace(0, checks.positive("--horizon", 10 if horizon is None else horizon), (steps or 40) + 1)
    if horizon is not None or steps is not None:
        raise InputError("--times replaces --horizon and --steps; give one or the other.")
    return [_time(text.strip()) for text in times.split(",")]


def _time(text: str) -> float | datetime.date:
    with suppress(ValueError):
        return float(text)
    with suppress(ValueError):
        return datetime.date.fromisoformat(text)
    raise InputError(f"--times has {text!r}, which is no time; give years or dates, as 0,1,2.5,2030-06-15.")


def _deliver(result: Simulation, form: Format, path: Path | None) -> bool:
    if path is None:
        sys.stdout.write(_text(result, form))
        return True
    return written(path, lambda: write_whole(path, _text(result, Format(path.suffix[1:].lower())).encode()))


def _text(result: Simulation, form: Format) -> str:
    if form is Format.TABLE:
        return f"{result}\n"
    if form is Format.JSON:
        return json.dumps({name: getattr(result, name).tolist() for name in ("times", "rates", "discounts")}) + "\n"
    text, times = io.StringIO(), result.times.tolist()
    text.write("path,time,rate,discount\n")
    for number, (rates, discounts) in enumerate(zip(result.rates, result.discounts, strict=True), start=1):
        points = zip(times, rates.tolist(), discounts.tolist(), strict=True)
        text.writelines(f"{number},{time},{rate},{discount}\n" for time, rate, discount in points)
    return text.getvalue()


def _draw(result: Simulation, title: str, path: Path) -> bool:
    from pdesolver.plot import fan

    return save_picture(lambda ax: fan(result, ax=ax), title, path)
