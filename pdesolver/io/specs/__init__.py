"""From tables of plain values to models and instruments, and back. Jobs and books share it."""
