"""`pdesolver calibrate`."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from pdesolver.analysis import calibrate, calibrate_to_coterminals, coterminals
from pdesolver.analysis.calibration.option_fits import Calibration
from pdesolver.cli.messages import say, say_compiling, warnings_as_lines
from pdesolver.cli.options import Format, JobArgument, TolOption
from pdesolver.cli.output import check_target, written
from pdesolver.cli.running import exit_on_bad_input, exit_unless, load_job
from pdesolver.errors import InputError
from pdesolver.io import Job
from pdesolver.io.files import write_whole
from pdesolver.io.specs.model_tables import model_table
from pdesolver.pricing import on_compile


def calibrate_command(
    job: JobArgument,
    tol: TolOption = 1e-8,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the model to this file instead.")] = None,
) -> None:
    """Fit a job's model to its quotes, show the residuals, and write the fitted model as TOML."""
    loaded = load_job(job, None, Format.TABLE, needs_trades=False)
    with exit_on_bad_input(), warnings_as_lines(reword=_counted_from_one), on_compile(say_compiling):
        if output:
            check_target(output, loaded.files)
        try:
            fit = _fit(loaded, tol)
        except InputError as error:
            raise InputError(_counted_from_one(str(error))) from None
    for line in str(fit).splitlines():
        say(line)
    exit_unless([_deliver(fit, output), fit.converged])


def _counted_from_one(message: str) -> str:
    return re.sub(r"quotes\[(\d+)\]", lambda match: f"quote {int(match[1]) + 1}", message)


def _fit(job: Job, tol: float) -> Calibration:
    targets = job.calibration
    if targets is None:
        raise InputError("the job has nothing to fit; add a [calibration] table or [[quote]] tables")
    quotes, option, matrix = list(targets.quotes), targets.option, targets.volatilities
    if option is not None and matrix is not None:
        if targets.free is None:
            if not job.model.sigma_can_step:
                raise InputError('this model\'s sigma cannot step; add free to [calibration], such as ["sigma", "eta"]')
            return calibrate_to_coterminals(job.model, option, matrix, shift=targets.shift, tol=tol, as_of=job.as_of)
        quotes = coterminals(job.model, option, matrix, shift=targets.shift, as_of=job.as_of)
    free = ("sigma",) if targets.free is None else targets.free
    return calibrate(job.model, quotes, free=free, tol=tol, as_of=job.as_of)


def _deliver(fit: Calibration, path: Path | None) -> bool:
    text = model_table(fit.model)
    if path is None:
        sys.stdout.write(text if fit.converged else f"# This fit did not converge.\n{text}")
        return True
    if not fit.converged:  # it must not replace a good one
        say(f"error: the fit did not converge, so {path} is not written; leave --output out to see its model")
        return False
    return written(path, lambda: write_whole(path, text.encode()))
