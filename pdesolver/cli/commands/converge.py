"""`pdesolver converge`."""

from functools import partial
from pathlib import Path

from pdesolver.analysis import convergence
from pdesolver.cli.commands import study_options as study
from pdesolver.cli.commands.study_reports import Studies, finished, report, tables
from pdesolver.cli.messages import say
from pdesolver.cli.options import Format, FormatOption, JobArgument, OutputOption, TradesOption
from pdesolver.cli.output import deliver
from pdesolver.cli.pictures import save_whole
from pdesolver.cli.running import exit_on_bad_input, exit_unless, load_job, run_trades, selected
from pdesolver.errors import InputError
from pdesolver.io import Job
from pdesolver.pricing.method import GridMethod
from pdesolver.text import printable

MAX_PLOTTED = 20  # trades, each a row of the picture


def converge_command(
    job: JobArgument,
    method: study.MethodsOption = None,
    trade: TradesOption = None,
    refine: study.RefineOption = study.Refine.BOTH,
    levels: study.LevelsOption = 6,
    theta: study.ThetasOption = None,
    damping: study.DampingOption = study.Switch.ON,
    smoothing: study.SmoothingOption = study.Switch.ON,
    nodes: study.NodesOption = None,
    steps: study.StepsOption = None,
    form: FormatOption = Format.TABLE,
    output: OutputOption = None,
    plot: study.PlotOption = None,
) -> None:
    """Solve every trade of a job on grids that double, and show how fast the error falls."""
    with exit_on_bad_input():
        methods = study.methods(method or ["pde"], refine, theta or [], damping, smoothing, nodes, steps)
        chosen = selected(load_job(job, output, form, plot=plot), trade)
        if plot and (count := len(chosen.trades)) > MAX_PLOTTED:
            raise InputError(f"--plot draws up to {MAX_PLOTTED} trades, not {count}; choose some with --trade.")
    studies = _run(chosen, methods, refine.value, levels)
    delivered = deliver(report(studies), partial(tables, studies), form, output)
    drawn = plot is None or _draw(studies, plot)
    exit_unless([delivered, drawn, *(outcome.good for group in studies.values() for outcome in group.values())])


def _run(job: Job, methods: list[GridMethod], refine: str, levels: int) -> Studies:
    studies: Studies = {name: {} for name in job.places}
    for method in methods:
        for outcome in run_trades(job, partial(convergence, method=method, refine=refine, levels=levels)):
            studies[outcome.id][method.label] = outcome
    return studies


def _draw(studies: Studies, path: Path) -> bool:
    from pdesolver.plot.sheets import save_studies

    groups = {printable(name): done for name, group in studies.items() if (done := finished(group))}
    if not groups:
        say(f"error: no study finished, so {path} is not written")
        return False
    return save_whole(partial(save_studies, groups), path)
