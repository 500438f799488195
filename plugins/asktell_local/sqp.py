"""The released import path of `sqp`."""

from asktell_descent.sqp import SQP

__all__ = ["SQP"]
