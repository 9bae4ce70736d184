"""Trinomial trees."""
