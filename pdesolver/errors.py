"""What the package raises and warns."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Warned = tuple[str, type[Warning]]
_held: ContextVar[list[Warned] | None] = ContextVar("held", default=None)


class InputError(ValueError):
    """Input that cannot be priced. The message names the argument, its value and the remedy.

    Examples
    --------
    >>> import pdesolver as ps
    >>> try:
    ...     ps.Vasicek(r0=0.03, a=0.3, b=0.05, sigma=-0.01)
    ... except ps.InputError as error:
    ...     print(error)
    sigma is -0.01, but cannot be negative; give zero or more.
    """


class AccuracyWarning(UserWarning):
    """A bounded amount of work did not reach the accuracy asked for. The result says what it did reach.

    Examples
    --------
    >>> import warnings
    >>> import pdesolver as ps
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = ps.price(ps.ZeroCouponBond(1), ps.Vasicek(0.03, 0.3, 0.05, 0.01), tol=1e-15)
    >>> caught[0].category is ps.AccuracyWarning, result.error > 1e-15 * 100
    (True, True)
    """


class UnitWarning(UserWarning):
    """Input that is legal, but looks as if it were in the wrong unit.

    Examples
    --------
    >>> import warnings
    >>> import pdesolver as ps
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     curve = ps.Curve.flat(4)
    >>> print(caught[0].message)
    rate is 4, which means 400%. Rates and volatilities are decimals: for 4% write 0.04.
    """


@contextmanager
def held_warnings() -> Iterator[list[Warned]]:
    """Collect the package's warnings in this thread, to be given elsewhere. Python's own means is not thread-safe."""
    held: list[Warned] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line of the user's program that called into the package."""
    if (held := _held.get()) is not None:
        held += [(message, category)] * ((message, category) not in held)
        return
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1  # noqa: SLF001 (it is documented)
    # A dataclass's generated __init__ reports "<string>" as its file.
    while frame.f_back and (frame.f_code.co_filename.startswith(package) or frame.f_code.co_filename == "<string>"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
