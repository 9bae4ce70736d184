"""Bonds, and the rights that come with them or are written on them."""
