"""The operations that the backward induction performs on columns of values at an event.

An operation is a row of a table. A right is a run of rows: CASH starts its worth, each TAKE adds a multiple of a
column, and CHOOSE or COLLECT decides.
"""

# Columns of the table. MODE and SCRATCH depend on the grid, and are filled in for each one.
EVENT, CODE, COLUMN, AMOUNT, MODE, SCRATCH = range(6)

CASH = 0  # the right is worth the amount
TAKE = 1  # plus the amount times the column
CHOOSE = 2  # the column becomes the better of the two, for the side that the amount gives
COLLECT = 3  # the column gains the right's worth, where that is above zero
PAY = 4  # the column gains the amount
RESET = 5  # the column becomes the amount
MARK = 6  # nothing, but the time is an event
