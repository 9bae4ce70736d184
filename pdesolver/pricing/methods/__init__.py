"""The ways to price. They meet the engine at `Method`, and never each other."""
