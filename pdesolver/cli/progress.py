"""A progress bar, on a terminal only, once the work has proved long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

DELAY = 1.0  # seconds


@contextmanager
def progress(total: int, things: str = "trades") -> Iterator[Callable[..., None]]:
    """Gives the function to call as each is done, or with how many more are."""
    if not sys.stderr.isatty():
        yield lambda done=1: None
        return
    columns = things, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(file=sys.stderr), transient=True, redirect_stdout=False)
    task = bar.add_task("", total=total)
    timer = threading.Timer(DELAY, bar.start)
    timer.start()
    try:
        yield lambda done=1: bar.advance(task, done)
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
