"""The file of `--plot`, written whole or not at all."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from pdesolver.cli.messages import warnings_as_lines
from pdesolver.cli.output import written
from pdesolver.io.files import write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def save_whole(save: Callable[[Path], None], path: Path) -> bool:
    """Let `save` write a draft elsewhere, since Matplotlib empties a file before it draws. Says whether that worked."""

    def write() -> None:
        with TemporaryDirectory() as folder, warnings_as_lines():
            draft = Path(folder, f"draft{path.suffix}")
            save(draft)
            write_whole(path, draft.read_bytes())

    return written(path, write)


def save_picture(draw: Callable[["Axes"], "Axes"], title: str, path: Path) -> bool:
    """A picture of one chart."""
    from matplotlib.figure import Figure

    def save(draft: Path) -> None:
        figure = Figure(figsize=(8, 4.5), layout="constrained")
        draw(figure.subplots()).set_title(title, loc="left", parse_math=False)
        figure.savefig(draft, dpi=120)

    return save_whole(save, path)
