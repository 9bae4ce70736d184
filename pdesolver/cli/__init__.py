"""The `pdesolver` command."""

import gc
from typing import Annotated

import typer

from pdesolver.cli.commands.calibrate import calibrate_command
from pdesolver.cli.commands.cashflows import cashflows_command
from pdesolver.cli.commands.check import check_command
from pdesolver.cli.commands.converge import converge_command
from pdesolver.cli.commands.curve import curve_command
from pdesolver.cli.commands.estimate import estimate_command
from pdesolver.cli.commands.price import price_command
from pdesolver.cli.commands.simulate import simulate_command
from pdesolver.cli.process import run_as_process

__all__ = ["app", "main"]

app = typer.Typer(
    help="Price interest rate trades under short-rate models, to a stated tolerance.",
    epilog="Example: pdesolver price job.toml --output prices.xlsx",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
app.command("price", epilog="Example: pdesolver price job.toml --method tree --format json")(price_command)
app.command("check", epilog="Example: pdesolver check job.toml --tol 1e-5")(check_command)
app.command("cashflows", epilog="Example: pdesolver cashflows job.toml --output flows.xlsx")(cashflows_command)
app.command("converge", epilog="Example: pdesolver converge job.toml --damping both --plot errors.png")(
    converge_command
)
app.command("curve", epilog="Example: pdesolver curve treasury.csv --date 2025-09-26 --plot curve.png")(curve_command)
app.command("calibrate", epilog="Example: pdesolver calibrate job.toml --output model.toml")(calibrate_command)
app.command("estimate", epilog="Example: pdesolver estimate history.csv --model cir --dt 1/12")(estimate_command)
app.command("simulate", epilog="Example: pdesolver simulate job.toml --seed 1 --plot fan.png")(simulate_command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"pdesolver {version('short-rate-pdesolver')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command, and exit with its status."""
    # Loading Numba makes many objects and no garbage. Searching them, then and at exit, is a fifth of a short run.
    gc.set_threshold(100_000)
    try:
        run_as_process(lambda: app(prog_name="pdesolver"))
    finally:
        gc.freeze()
