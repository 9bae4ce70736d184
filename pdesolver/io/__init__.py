"""Market files, job files and reports."""

from pdesolver.io.jobs.reading import Job, read_job
from pdesolver.io.jobs.saving import load, save
from pdesolver.io.market import read_curve, read_series, read_volatilities

__all__ = ["Job", "load", "read_curve", "read_job", "read_series", "read_volatilities", "save"]
