"""The theory as calls: later bond prices, the law of the rate, and what a fit found."""
