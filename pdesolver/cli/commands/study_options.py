"""The options of `pdesolver converge`, and the methods that they spell."""

from enum import StrEnum
from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from pdesolver import checks
from pdesolver.errors import InputError
from pdesolver.pricing import CrankNicolson, Tree
from pdesolver.pricing.method import GridMethod


class Refine(StrEnum):
    BOTH = "both"
    SPACE = "space"
    TIME = "time"


class Switch(StrEnum):
    ON = "on"
    OFF = "off"
    BOTH = "both"


SETTINGS = {Switch.ON: [True], Switch.OFF: [False], Switch.BOTH: [True, False]}

MethodsOption = Annotated[
    list[str] | None, typer.Option("--method", help="pde (the default) or tree. Repeat it to compare them.")
]
RefineOption = Annotated[Refine, typer.Option("--refine", help="What doubles from each grid to the next.")]
LevelsOption = Annotated[int, typer.Option("--levels", min=2, max=20, help="The number of grids.")]
ThetasOption = Annotated[
    list[float] | None,
    typer.Option("--theta", help="From 0.5 (Crank–Nicolson, the default) to 1 (implicit). Repeat it to compare."),
]
DampingOption = Annotated[Switch, typer.Option("--damping", help="The PDE's implicit half-steps after each kink.")]
SmoothingOption = Annotated[Switch, typer.Option("--smoothing", help="The PDE's correction for a kink between nodes.")]
NodesOption = Annotated[int | None, typer.Option("--nodes", help="The nodes of the PDE's first grid.")]
StepsOption = Annotated[int | None, typer.Option("--steps", help="The steps of the first grid.")]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Also draw the errors, in a PNG, SVG or PDF file.")
]


def methods(
    names: list[str],
    refine: Refine,
    thetas: list[float],
    damping: Switch,
    smoothing: Switch,
    nodes: int | None,
    steps: int | None,
) -> list[GridMethod]:
    """Each method named, and the PDE once for each combination of its settings."""
    for name in names:
        checks.choice("--method", name, ("pde", "tree"))
    if "pde" not in names and (thetas or nodes is not None or {damping, smoothing} != {Switch.ON}):
        raise InputError("--theta, --damping, --smoothing and --nodes are the PDE's; add --method pde, or drop them.")
    if "tree" in names and refine is Refine.SPACE:
        raise InputError("--refine is 'space', but a tree's spacing follows from its step; use --refine both.")
    settings = product(thetas or [0.5], SETTINGS[damping], SETTINGS[smoothing])
    variants: dict[str, list[GridMethod]] = {
        "pde": [CrankNicolson(nodes, steps, *setting) for setting in settings],
        "tree": [Tree(steps)],
    }
    return list(dict.fromkeys(method for name in names for method in variants[name]))
