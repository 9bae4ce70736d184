"""Swaps, swaptions, caps and floors."""
