"""Sequential quadratic programming on finite differences."""

from asktell_descent.sqp._operator import SQP

__all__ = ["SQP"]
