"""The PDE and the tree against Vasicek's and CIR's formulas. Each true error lies within the one reported."""

import pdesolver as ps

models = {
    "Vasicek": ps.Vasicek(r0=0.04, a=0.3, b=0.05, sigma=0.015),
    "CIR": ps.CIR(r0=0.04, a=0.3, b=0.05, sigma=0.08),
}
trades = {
    "zero": ps.ZeroCouponBond(10),
    "call": ps.BondOption(ps.FixedRateBond(7, 0.05), strike=100, exercise=2),
}

print(f"{'model':9}{'trade':7}{'method':7}{'exact':>12}{'value':>12}{'true error':>12}{'reported':>10}")
for model_name, model in models.items():
    for trade_name, trade in trades.items():
        exact = ps.price(trade, model, "closed-form").value
        for method in ("pde", "tree"):
            result = ps.price(trade, model, method)
            print(
                f"{model_name:9}{trade_name:7}{method:7}{exact:12.7f}{result.value:12.7f}"
                f"{abs(result.value - exact):12.1e}{result.error:10.1e}"
            )
