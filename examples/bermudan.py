"""A Bermudan swaption under Black–Karasinski: the right to pay 4% until year 10, from any of the years 1 to 9."""

from pathlib import Path

import pdesolver as ps

curve = ps.read_curve(Path(__file__).with_name("treasury.csv"), date="2025-09-26")
model = ps.BlackKarasinski(curve, a=0.1, sigma=0.25)
option = ps.Swaption(ps.Swap(1, 10, 0.04), exercise="bermudan")

# The model has no formula, so two independent methods check each other.
check = ps.cross_check(option, model)
print(check, end="\n\n")

europeans = {year: ps.price(ps.Swaption(ps.Swap(year, 10, 0.04)), model).value for year in range(1, 10)}
for year, value in europeans.items():
    print(f"European, year {year}: {value:.4f}")
print(f"Choosing the year later is worth {check.results['pde'].value - max(europeans.values()):.4f} more than the best")

ps.plot.value_surface(ps.value_surface(option, model)).figure.savefig("bermudan.png")
