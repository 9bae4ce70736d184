"""How far a state travels, which is what sizes a mesh."""
