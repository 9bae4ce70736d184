"""What `pdesolver converge` writes."""

from pdesolver.analysis.studies.convergence import Convergence, ConvergenceRow
from pdesolver.cli.output import shown, titled
from pdesolver.cli.running import Outcome
from pdesolver.io.reports import Report, Row
from pdesolver.tables.cells import cell
from pdesolver.tables.layout import Table

# By the trade's id, and then by the method's label.
Studies = dict[str, dict[str, Outcome[Convergence]]]


def tables(studies: Studies) -> str:
    return "\n".join(titled(name, _tables(group)) for name, group in studies.items())


def _side_by_side(studies: list[Convergence]) -> Table:
    """One trade's errors, a column a method."""
    levels = zip(*(study.rows for study in studies), strict=True)
    rows = [[f"error {number}", *(f"{row.error:.2e}" for row in level)] for number, level in enumerate(levels, 1)]
    rows.append(["order", *(cell(study.order, ".2f") for study in studies)])
    rows.append(["seconds", *(f"{study.rows[-1].seconds:.2e}" for study in studies)])
    return Table(["", *(study.label for study in studies)], rows, "The seconds are those of the finest grid.")


def report(studies: Studies) -> Report:
    records = {name: [_record(*pair) for pair in group.items()] for name, group in studies.items()}
    trades: list[Row] = [{"id": name, "studies": group} for name, group in records.items()]
    # A study that failed has no levels, but keeps a row.
    rows: list[Row] = [
        {"id": name, "method": label, **level}
        for name, group in studies.items()
        for label, outcome in group.items()
        for level in _levels(outcome) or [{"failure": outcome.failure}]
    ]
    return Report(trades, rows, ("id", "method", *ConvergenceRow._fields))


def finished(group: dict[str, Outcome[Convergence]]) -> list[Convergence]:
    return [outcome.answer for outcome in group.values() if outcome.answer is not None]


def _tables(group: dict[str, Outcome[Convergence]]) -> str:
    tables = [str(outcome.answer or f"{label}: failed") for label, outcome in group.items()]
    done = finished(group)
    return "\n\n".join([*tables, shown(_side_by_side(done)).rstrip()] if len(done) > 1 else tables)


def _record(label: str, outcome: Outcome[Convergence]) -> Row:
    keys = ("refine", "order", "expected_order", "reference", "reference_error")
    record = {"method": label, **{key: getattr(outcome.answer, key, None) for key in keys}, "rows": _levels(outcome)}
    return record if outcome.failure is None else record | {"failure": outcome.failure}


def _levels(outcome: Outcome[Convergence]) -> list[Row]:
    return [] if outcome.answer is None else [row._asdict() for row in outcome.answer.rows]
