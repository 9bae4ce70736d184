"""Random models and contracts, their exact values, and how the reported errors stand beside the true ones."""
