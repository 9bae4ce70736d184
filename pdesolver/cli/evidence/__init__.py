"""The page of `pdesolver check --report`: gathering the evidence for each price, and writing it up."""
