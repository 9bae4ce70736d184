"""What is read off the grids besides a price: surfaces, exercise profiles, later bonds and the laws of the state."""
