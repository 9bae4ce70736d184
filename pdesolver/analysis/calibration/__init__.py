"""Fitting models to option quotes, to curves and to histories."""
