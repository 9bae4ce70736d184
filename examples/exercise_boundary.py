"""At what short rate to exercise, and how likely that is: a Bermudan swaption, and a bond with a call and a put."""

import matplotlib.pyplot as plt

import pdesolver as ps

model = ps.HullWhite(ps.Curve.flat(0.04), a=0.05, sigma=0.01)
swaption = ps.Swaption(ps.Swap(1, 10, 0.04), exercise="bermudan")
bond = ps.CallableBond(ps.FixedRateBond(10, 0.045, frequency=2), calls={ps.American(3, 9): 100}, puts={5: 97})
profiles = {
    "Bermudan payer swaption": ps.exercise_profile(swaption, model),
    "Bond callable from year 3 to 9, puttable at 5": ps.exercise_profile(bond, model),
}

figure, panels = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
for ax, (title, profile) in zip(panels, profiles.items(), strict=True):
    print(f"{title}\n{profile}\n")
    ps.plot.exercise_profile(profile, ax=ax).set_title(title)
figure.savefig("exercise_boundary.png")
