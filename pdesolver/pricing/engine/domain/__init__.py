"""Where a one-factor state goes, and so how far a grid must reach."""
