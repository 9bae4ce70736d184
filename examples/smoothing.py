"""What smoothing buys: an error that does not depend on where a kink falls, which extrapolation can then remove."""

import matplotlib.pyplot as plt
import numpy as np

import pdesolver as ps

model = ps.Vasicek(r0=0.03, a=0.3, b=0.05, sigma=0.01)
strikes = np.linspace(0.04, 0.043, 91)  # as the strike moves, so does the kink between the nodes
options = [ps.Swaption(ps.Swap(2, 7, strike)) for strike in strikes]
exact = np.array([ps.price(option, model, "closed-form").value for option in options])

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
worst = {}
for name, smoothing in ("no smoothing", False), ("smoothing (the default)", True):
    method = ps.CrankNicolson(smoothing=smoothing)
    studies = [ps.convergence(option, model, method, levels=5) for option in options]
    steps = [row.steps for row in studies[0].rows]
    errors = np.array([[row.value for row in study.rows] for study in studies]) - exact[:, None]
    left.plot(100 * strikes, errors[:, 1], label=name)

    extrapolated = errors[:, 1:] + np.diff(errors) / 3  # Richardson's, for the second order
    worst[name] = np.abs(extrapolated).max(axis=0)
    right.loglog(steps[1:], worst[name], "o-", label=name)
    print(f"{name}: the worst extrapolated error on the finest grid is {worst[name][-1]:.0e}")

left.set(title=f"One grid of {steps[1]} steps", xlabel="strike (%)", ylabel="value − exact value")
right.set(title="After extrapolation", xlabel="time steps", ylabel="worst error over the strikes")
right.set_xticks(steps[1:], steps[1:])
right.minorticks_off()
for ax in left, right:
    ax.grid(alpha=0.3)
right.legend()
figure.savefig("smoothing.png", dpi=90)
