"""Market files, job files and reports."""

from pdesolver.io.jobs import Job, read_job
from pdesolver.io.treasury import read_curve

__all__ = ["Job", "read_curve", "read_job"]
