"""Tools to test a part or an algorithm of your own."""

from asktell.testing._checks import check_algorithm, check_part
from asktell.testing._rig import Rig

__all__ = ["Rig", "check_algorithm", "check_part"]
