"""Looking into a price: its convergence, second opinions, its surface and its exercise."""
