"""`python -m pdesolver` is the `pdesolver` command."""

from pdesolver.cli import main

if __name__ == "__main__":
    main()
