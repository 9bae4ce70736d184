"""The term-structure equation, by finite differences."""
