"""`at.minimize`: the arguments and results of SciPy, translated for `optimize`."""
