"""Crank–Nicolson for V_t + drift V_x + variance V_xx / 2 - rate V = 0, on plain arrays. It knows no finance."""
