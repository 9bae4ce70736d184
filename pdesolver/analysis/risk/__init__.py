"""Sensitivities, and the option-adjusted spread."""
