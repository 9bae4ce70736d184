import pdesolver as ps


class SecondOrder(ps.CrankNicolson):
    """Refines plain Crank–Nicolson or alternating steps, even where a quicker scheme would serve."""

    def quickest_family(self, program, dynamics, tol):
        return self.family(program, dynamics)
