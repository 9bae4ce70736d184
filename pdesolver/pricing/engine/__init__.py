"""The time grid, the backward induction, refinement and the error estimate. It knows no method."""
