"""The `pdesolver` command."""

import gc
from collections.abc import Callable
from typing import Annotated

import typer

from pdesolver import __version__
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
    context_settings={"help_option_names": ["-h", "--help"]},
    rich_markup_mode=None,  # plain help, which is half as long as it is in boxes at 80 columns
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
# Each with what the list of commands says of it, and the arguments of an example.
_COMMANDS: dict[str, tuple[Callable[..., None], str, str]] = {
    "price": (price_command, "Price a job's trades, with their errors and any risk.", "job.toml --method tree --risk"),
    "check": (check_command, "Price them by every method, and report the evidence.", "job.toml --report study.html"),
    "cashflows": (cashflows_command, "List their payments.", "job.toml --output flows.xlsx"),
    "converge": (converge_command, "Show how fast their errors fall.", "job.toml --damping both --plot errors.png"),
    "curve": (
        curve_command,
        "Show what is read from a curve's file.",
        "treasury.csv --date 2025-09-26 --plot curve.png",
    ),
    "calibrate": (calibrate_command, "Fit a job's model to its quotes.", "job.toml --output model.toml"),
    "estimate": (estimate_command, "Estimate a model from a rate's history.", "history.csv --model cir --dt 1M"),
    "simulate": (simulate_command, "Draw scenarios of rates and yield curves.", "job.toml --seed 1 --plot fan.png"),
}
for _name, (_command, _summary, _example) in _COMMANDS.items():
    app.command(_name, short_help=_summary, epilog=f"Example: pdesolver {_name} {_example}")(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pdesolver {__version__}")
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
