"""A callable bond's option-adjusted spread, and what its call costs the holder."""

from pathlib import Path

import pdesolver as ps

curve = ps.read_curve(Path(__file__).with_name("treasury.csv"), date="2025-09-26")
model = ps.HullWhite(curve, a=0.03, sigma=0.01)

bond = ps.FixedRateBond("2035-06-15", 0.055, frequency=2, calendar="US")
calls = {"2028-06-15": 102, "2029-06-15": 101, ps.American("2030-06-15", "2035-06-15"): 100}
callable_bond = ps.CallableBond(bond, calls=calls, notice="30D")
quote = 99.25

spread = ps.oas(callable_bond, model, quote)
result = ps.price(callable_bond, model, spread=spread)
print(result, end="\n\n")

# Taken for a plain bond, it seems to pay more: part of the yield is the price of the call.
plain_spread = ps.oas(bond, model, quote)
call_value = ps.price(bond, model, spread=spread).clean - result.clean
print(f"Option-adjusted spread: {1e4 * spread:.2f} bp")
print(f"Spread, ignoring the call: {1e4 * plain_spread:.2f} bp")
print(f"The issuer's call is worth {call_value:.4f} per 100")
