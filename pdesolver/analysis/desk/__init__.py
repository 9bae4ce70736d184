"""The numbers that a desk checks first. They need a curve or a price, and no volatility model."""
