"""The calibration benchmark's quotes: at-the-money payers from each of the years 1 to 9 into year 10."""

END = 10
SPEED, FIRST_SIGMA = 0.03, 0.01

# Invented normal volatilities, by expiry.
VOLATILITIES = {
    expiry: level / 1e4 for expiry, level in enumerate((98.5, 97.4, 95.2, 93.05, 91.2, 90.05, 88.9, 88.8333, 88.7), 1)
}
