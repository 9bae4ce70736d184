"""The Hull–White tree that Hull builds in Options, Futures, and Other Derivatives: a = 0.1, sigma = 0.01, yearly."""

import numpy as np

import lattice
import pdesolver as ps

curve = ps.Curve.from_zero_rates([0.5, 1, 1.5, 2, 2.5, 3], [0.03430, 0.03824, 0.04183, 0.04512, 0.04812, 0.05086])
tree = lattice.hull_white(curve.discount, [0, 1, 2, 3], a=0.1, sigma=0.01, textbook=True)

print("year     rate      up  middle    down  state price")
for i in range(3):
    nodes = zip(tree.rates(i), tree.probabilities(i), tree.state_prices(i), strict=True)
    for rate, (down, middle, up), state_price in reversed(list(nodes)):
        print(f"{i:4}{rate:9.3%}{up:8.4f}{middle:8.4f}{down:8.4f}{state_price:13.4f}")

# The tree is fitted to the curve, so rolling a bond back gives the curve's own price.
values = np.ones(len(tree.rates(3)))
for i in (2, 1, 0):
    values = tree.roll_back(values, i)
print(f"\n3-year bond: {values[0]:.6f} on the tree, {curve.discount(3):.6f} on the curve")

ps.plot.tree(tree).figure.savefig("hull_tree.png")
