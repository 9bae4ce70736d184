"""Job files: a curve, a model and trades, in TOML."""
