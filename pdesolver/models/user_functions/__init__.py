"""The functions behind a model of the user's own: calling them, and finding where they are rough."""
