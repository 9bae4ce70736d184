"""From numbers as written to decimals."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from pdesolver import checks
from pdesolver.errors import InputError, UnitWarning, warn
from pdesolver.io.market import words
from pdesolver.io.market.reading import Cell, Reading
from pdesolver.io.market.sense import last_digit

SCALES = {"percent": 100.0, "decimal": 1.0, "bp": 1e4}
LOWEST, LARGEST = -0.5, 5.0  # a value beyond these is a code for "missing", such as -99.99, or in another unit


def decimals(
    reading: Reading,
    cells: Sequence[Cell],
    given: str | None,
    labels: Iterable[Iterable[str]],
    infer: Callable[[list[float]], str],
) -> tuple[list[float], str]:
    """The values and their unit: the cells' own, else the one given, else the labels', else the one inferred."""
    values = [item.read(reading.numbers.read) for item in cells]
    written = {unit for _, unit in values if unit}
    if given is not None and written - {checks.choice("units", given, SCALES)}:
        marked = next(item for item, (_, unit) in zip(cells, values, strict=True) if unit not in (None, given))
        raise marked.fault(f"{marked.text!r} names its unit, but units={given!r}; leave units out")
    own, *others = labels
    notes = [[text for text in level if not words.says(words.ASIDE, text)] for level in others]
    named = [given] if given else words.meanings(words.UNITS, own, *notes)
    bare = [item for item, (value, unit) in zip(cells, values, strict=True) if value and not unit]
    if not bare and written:
        named = sorted(written)[:1]
    elif written and named != list(written):
        raise bare[0].fault(f"{bare[0].text!r} has no unit, while other cells have; add it, or give units=")
    elif len(named) > 1:
        raise InputError(f"the file speaks of both {' and '.join(named)}; give units='percent', 'decimal' or 'bp'")
    units = named[0] if named else infer([value for value, _ in values])
    result = [float(f"{value / SCALES[unit or units]:.15g}") for value, unit in values]
    for item, value in zip(cells, result, strict=True):
        if not LOWEST < value <= LARGEST:
            raise item.fault(f"{item.text!r} in {units} is {value:.0%}; leave a missing value empty, or give units=")
    return result, units


def rate_units(reading: Reading, values: list[float], context: Iterable[str] = ()) -> str:
    """The publisher's unit, or the one that the rates' size proves. `context` is the file's other rates."""
    usual, largest = reading.publisher.units, max(map(abs, values))
    own = largest
    for text in context if largest <= 0.5 else ():
        with suppress(InputError):
            if (largest := max(largest, abs(reading.numbers.read(text)[0]))) > 0.5:
                break
    finer = last_digit(values) < 1e-3
    # A sheet in a publisher's layout may have been turned into the other unit. The ECB's own have many places, so
    # only a frame of them, which is divided at a stroke, is in doubt.
    may_be_divided = finer and (reading.publisher.name != "ECB" or reading.sheet.is_frame)
    if usual == "percent" and not (largest <= 0.25 and may_be_divided):
        return usual
    if usual != "percent" and largest <= 0.25:
        # Percentages are published to three places at most, and rates of over a tenth are rarer than those near zero.
        if not usual and (not finer or largest > 0.1):
            warn(
                f"The rates were read as decimals, up to {largest:.1%}, but they could be percentages near zero; "
                "give units='decimal' or 'percent'.",
                UnitWarning,
            )
        return "decimal"
    if not usual and largest > 0.5 and own < 100:
        if max(values) > 25:
            warn(
                f"The rates were read as percentages, up to {own:g}%, but they could be basis points; "
                "give units='percent' or 'bp'.",
                UnitWarning,
            )
        return "percent"
    raise InputError(
        f"the rates reach {largest:g}, which leaves their unit in doubt; give units='percent', 'decimal' or 'bp'"
    )


def factor_units(values: list[float]) -> str:
    """Zero-coupon prices are per 1 or per 100."""
    if not (0.25 <= max(values) <= 2 or 25 <= max(values) <= 125):
        raise InputError(
            f"the discount factors reach {max(values):g}; check quote=, or give units='percent' or 'decimal'"
        )
    return "decimal" if max(values) <= 2 else "percent"
