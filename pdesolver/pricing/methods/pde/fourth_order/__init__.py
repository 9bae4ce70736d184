"""One normal state, under a normal or a lognormal rate: the compact scheme, with several levels in each kernel call."""
