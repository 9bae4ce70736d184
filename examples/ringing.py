"""Crank–Nicolson rings at an option's kink when its steps are long beside its cells. Damping cures that."""

import matplotlib.pyplot as plt
import numpy as np

import pdesolver as ps

model = ps.Vasicek(r0=0.04, a=0.1, b=0.04, sigma=0.01)
bond = ps.ZeroCouponBond(5)
# This strike puts the kink at today's rate, where the ringing is loudest.
strike = ps.price(ps.ZeroCouponBond(4), model, "closed-form").value
option = ps.BondOption(bond, strike, exercise=1)
settings = {"undamped": {"damping": False}, "fully implicit": {"theta": 1}, "damped (the default)": {}}

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")

strikes = strike + np.linspace(-5, 5, 201)
calls = [ps.BondOption(bond, each, exercise=1) for each in strikes]
exact = np.array([ps.price(call, model, "closed-form").value for call in calls])
for name, setting in settings.items():
    method = ps.CrankNicolson(nodes=401, steps=20, **setting)
    left.plot(strikes, [ps.price(call, model, method).value for call in calls] - exact, label=name)
left.set(title="Calls on a bond, on 401 nodes by 20 steps", xlabel="strike", ylabel="value − exact value")
left.grid(alpha=0.3)

studies = {
    name: ps.convergence(option, model, ps.CrankNicolson(nodes=101, steps=5, **setting), levels=7)
    for name, setting in settings.items()
}
for name, study in studies.items():
    print(f"{name}\n{study}\n")
ps.plot.convergence(studies, ax=right).set_title("The middle strike, as nodes and steps double")

figure.savefig("convergence.png", dpi=90)
