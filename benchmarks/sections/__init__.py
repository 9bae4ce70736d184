"""The benchmark's sections. To add one, write a module here and name it below.

A section has ``run(console, repeats) -> bool``, which prints its figures and says whether it met its targets.
"""

NAMES = (
    "single",
    "american",
    "two_factors",
    "sweep",
    "reading",
    "calibration",
    "book",
    "overheads",
    "terms",
    "own_models",
    "frontier",
)
