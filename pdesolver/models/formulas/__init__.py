"""Closed forms, on plain numbers."""
