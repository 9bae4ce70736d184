"""The solver by itself: a bond under CIR, and an American put on a share."""

import numpy as np

import pdesolver as ps
from pdesolver import fd

formula = ps.price(ps.ZeroCouponBond(10), ps.CIR(r0=0.03, a=0.3, b=0.05, sigma=0.1), "closed-form").value
errors = []
print("cells  bond under CIR  error")
for cells in 50, 100, 200, 400:
    bond = fd.solve(
        x=np.linspace(0, 0.8, cells + 1) ** 2,  # dense near zero, where no boundary condition is needed
        times=np.linspace(0, 10, cells + 1),
        terminal=100,
        drift=lambda t, r: 0.3 * (0.05 - r),
        volatility=lambda t, r: 0.1 * np.sqrt(r),
        discount=lambda t, r: r,
    )
    errors.append(bond(0, 0.03) - formula)
    print(f"{cells:5}  {bond(0, 0.03):14.7f}  {errors[-1]:.1e}")

shares = np.linspace(0, 160, 1601)
put = fd.solve(
    shares,
    np.linspace(0, 1, 1001),
    np.maximum(40 - shares, 0),
    drift=lambda t, s: 0.06 * s,
    volatility=lambda t, s: 0.2 * s,
    discount=0.06,
    upper=fd.Dirichlet(0),
    obstacle=lambda t, s: np.maximum(40 - s, 0),
)
exercised = shares[(put.values[0] <= 40 - shares + 1e-12)]
print(
    f"\nAn American put struck at 40 is worth {put(0, 36):.4f} at 36, and is exercised today below {exercised[-1]:.1f}"
)
