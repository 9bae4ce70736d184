"""The operations that the backward induction performs on columns of values, at an event.

Kernels need them as rows of numbers, which only `Operations` writes. A choice is a run of rows: CASH starts its
exercise value, each TAKE adds a multiple of a column, and CHOOSE or COLLECT decides.
"""

from collections.abc import Iterable, Sequence

CASH = 0  # the exercise value becomes the amount
TAKE = 1  # it gains the amount times the column
CHOOSE = 2  # the column becomes the better of itself and the exercise value, for the side that the amount gives
COLLECT = 3  # the column gains the exercise value, where that favours the side
PAY = 4  # the column gains the amount
RESET = 5  # the column becomes the amount
MARK = 6  # nothing, but the time is an event

# Columns of values: the contract, and the underlying if there is one. Bonds and contingent flows follow.
CONTRACT, UNDERLYING = 0, 1
# Columns of a program's table of operations. MODE and SCRATCH depend on the grid, and are filled in for each one.
EVENT, CODE, COLUMN, AMOUNT, MODE, SCRATCH = range(6)
FIELDS = 4  # in each operation as it is written: its time, its code, its column and its amount


class Operations:
    """One contract's operations. Those at one time are carried out in the order written."""

    def __init__(self) -> None:
        self.numbers: list[float] = []

    def __len__(self) -> int:
        return len(self.numbers) // FIELDS

    @property
    def times(self) -> list[float]:
        return self.numbers[::FIELDS]

    @property
    def amounts(self) -> list[float]:
        return self.numbers[FIELDS - 1 :: FIELDS]

    def decide(self, time: float, side: float, ends: bool, cash: float, weights: Iterable[tuple[int, float]]) -> None:
        """A choice whose exercise value is the cash, plus each column times its weight."""
        numbers = self.numbers
        numbers += time, CASH, 0, cash
        for column, weight in weights:
            numbers += time, TAKE, column, weight
        numbers += time, CHOOSE if ends else COLLECT, CONTRACT, side

    def enter_each(self, times: Sequence[float], cash: Sequence[float]) -> None:
        """At each time, the holder's right to end the contract for its cash and the underlying."""
        numbers: list[float] = [0, CASH, 0, 0, 0, TAKE, UNDERLYING, 1, 0, CHOOSE, CONTRACT, 1]
        numbers *= len(times)
        numbers[:: 3 * FIELDS] = numbers[FIELDS :: 3 * FIELDS] = numbers[2 * FIELDS :: 3 * FIELDS] = times
        numbers[AMOUNT :: 3 * FIELDS] = cash
        self.numbers += numbers

    def pay(self, column: int, amounts: dict[float, float], after: float) -> None:
        numbers = self.numbers
        for time, amount in amounts.items():
            if time > after:
                numbers += time, PAY, column, amount

    def pay_each(self, column: int, times: Sequence[float], amounts: Sequence[float]) -> None:
        numbers: list[float] = [0, PAY, column, 0]
        numbers *= len(times)
        numbers[::FIELDS], numbers[AMOUNT::FIELDS] = times, amounts
        self.numbers += numbers

    def mature(self, time: float, column: int, amount: float = 1.0) -> None:
        """From this time back, the column is a zero-coupon bond that pays the amount."""
        self.numbers += time, RESET, column, amount

    def mark(self, *times: float) -> None:
        for time in times:
            self.numbers += time, MARK, 0, 0
