"""Simulated paths."""
