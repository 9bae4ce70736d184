"""Fitting a job's model to what the job quotes."""

import re
from dataclasses import replace
from typing import Any

import typer

from pdesolver.analysis import calibrate, calibrate_to_coterminals, coterminals
from pdesolver.analysis.calibration.option_fits import Calibration
from pdesolver.cli.messages import say, say_compiling, say_table, warnings_as_lines
from pdesolver.cli.running import TRADE_FAILED, exit_on_bad_input
from pdesolver.errors import InputError
from pdesolver.io import Job
from pdesolver.models import Model
from pdesolver.pricing import on_compile
from pdesolver.tables import table_of

TOL = 1e-8


def fit_job(job: Job, tol: float = TOL) -> Calibration[Model]:
    """Fit and say the residuals, or say what is wrong and exit."""
    with exit_on_bad_input(), warnings_as_lines(reword=_counted_from_one), on_compile(say_compiling):
        try:
            fit = _fit(job, tol)
        except InputError as error:
            raise InputError(_counted_from_one(str(error))) from None
    say_table(table_of(fit))
    return fit


def calibrated(job: Job, asked: bool) -> tuple[Job, Calibration[Model] | None]:
    """The job under its fitted model, and the fit, if that was asked for. No price is given under a fit that failed."""
    if not asked:
        if job.calibration:
            say("note: the model is used as [model] states it; add --calibrate to fit it first")
        return job, None
    fit = fit_job(job)
    if not fit.converged:
        say("error: the fit did not converge, so nothing is priced")
        raise typer.Exit(TRADE_FAILED)
    return replace(job, model=fit.model), fit


def _counted_from_one(message: str) -> str:
    return re.sub(r"quotes\[(\d+)\]", lambda match: f"quote {int(match[1]) + 1}", message)


def _fit(job: Job, tol: float) -> Calibration[Model]:
    targets = job.calibration
    if targets is None:
        raise InputError("the job has nothing to fit; add a [calibration] table or [[quote]] tables")
    quotes, option, matrix = list(targets.quotes), targets.option, targets.volatilities
    if option is not None and matrix is not None:
        terms: dict[str, Any] = {"strike": targets.strike, "shift": targets.shift, "as_of": job.as_of}
        if targets.free is None:
            return calibrate_to_coterminals(job.model, option, matrix, tol=tol, **terms)
        quotes = coterminals(job.model, option, matrix, **terms)
    free = ("sigma",) if targets.free is None else targets.free
    return calibrate(job.model, quotes, free=free, tol=tol, as_of=job.as_of)
