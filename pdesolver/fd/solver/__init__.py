"""The solver by itself, on the caller's own mesh and times."""
