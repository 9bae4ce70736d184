"""The `pdesolver` command."""

import typer

from pdesolver.cli.check import check_command
from pdesolver.cli.converge import converge_command
from pdesolver.cli.price import price_command

__all__ = ["app", "main"]

app = typer.Typer(
    help="Price interest rate trades under short-rate models, to a stated tolerance.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
app.command("price", epilog="Example: pdesolver price job.toml --method tree --format json")(price_command)
app.command("check", epilog="Example: pdesolver check job.toml --tol 1e-5")(check_command)
app.command("converge", epilog="Example: pdesolver converge job.toml --damping both --plot errors.png")(
    converge_command
)


def main() -> None:
    """Run the command, and exit with its status."""
    app(prog_name="pdesolver")
