"""`pdesolver calibrate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pdesolver.analysis.calibration.option_fits import Calibration
from pdesolver.cli.fitting import TOL, fit_job
from pdesolver.cli.messages import say
from pdesolver.cli.options import Format, JobArgument, TolOption
from pdesolver.cli.output import check_target, written
from pdesolver.cli.running import exit_on_bad_input, exit_unless, load_job
from pdesolver.io.files import write_whole
from pdesolver.io.specs.writing import model_table
from pdesolver.models import Model


def calibrate_command(
    job: JobArgument,
    tol: TolOption = TOL,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the model to this file instead.")] = None,
) -> None:
    """Fit a job's model to its quotes, show the residuals, and write the fitted model as TOML."""
    loaded = load_job(job, None, Format.TABLE, needs_trades=False)
    with exit_on_bad_input():
        if output:
            check_target(output, loaded.files)
    fit = fit_job(loaded, tol)
    exit_unless([_deliver(fit, output), fit.converged])


def _deliver(fit: Calibration[Model], path: Path | None) -> bool:
    text = model_table(fit.model)
    if path is None:
        sys.stdout.write(text if fit.converged else f"# This fit did not converge.\n{text}")
        return True
    if not fit.converged:  # it must not replace a good one
        say(f"error: the fit did not converge, so {path} is not written; leave --output out to see its model")
        return False
    return written(path, lambda: write_whole(path, text.encode()))
