"""Curves and models on disk, as jobs with no trades."""

from pathlib import Path

from pdesolver import checks
from pdesolver.errors import InputError, warn
from pdesolver.io.files import FilePath, located, write_whole
from pdesolver.io.jobs.reading import FORMAT, job_curve, job_model, read_document
from pdesolver.io.specs.writing import curve_table, model_table
from pdesolver.market import Curve
from pdesolver.models.model import Model, fitted_curve
from pdesolver.text import printable


def save(thing: Curve | Model, path: FilePath) -> None:
    """Write a curve, or a built-in model with its curve, as TOML. `load` gives back an equal one, to the last digit.

    The file is a job with no trades, so add some to price them from the command line. It holds the curve's quotes, and
    needs no other file. A function of your own cannot be saved. The file is written whole or not at all.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pdesolver as ps
    >>> model, path = ps.HullWhite(ps.Curve.flat(0.03), a=0.05, sigma=0.01), pathlib.Path(tempfile.mkdtemp(), "m.toml")
    >>> ps.save(model, path)
    >>> ps.load(path) == model
    True
    """
    checks.instance("thing", thing, (Curve, Model), "a Curve or a model, such as a calibration's .model")
    curve = thing if isinstance(thing, Curve) else fitted_curve(thing)
    origin = f"# Read from {printable(str(curve.source))}\n" if curve and curve.source else ""
    with located(f"cannot save to {path}"):
        tables = [origin + curve_table(curve)] if curve else []
        tables += [model_table(thing)] if isinstance(thing, Model) else []
        try:
            write_whole(Path(path), "\n".join([f"format = {FORMAT}\n", *tables]).encode())
        except OSError as error:
            raise InputError(f"{error.strerror}; check the folder, and that no program has the file open") from None


def load(path: FilePath) -> Curve | Model:
    """The model of a file from `save`, or of any job file. If the file has none, its curve.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pdesolver as ps
    >>> path = pathlib.Path(tempfile.mkdtemp(), "curve.toml")
    >>> ps.save(ps.Curve.from_par_rates([2, 10], [0.0363, 0.042]), path)
    >>> ps.load(path)
    <Curve: 2 points to 10 years, log-linear>
    """
    with located(path):
        document, folder = read_document(path), Path(path).parent
        if document.keys() & {"calibration", "quote"}:
            warn(f"{path} has a calibration, which load does not run; the model is as [model] states it.", UserWarning)
        curve = job_curve(document, folder)
        return curve if curve and "model" not in document else job_model(document, curve, folder)
