"""Compares solvers over problems and seeds, and designs one for a family of problems."""

from asktell.comparison._compare import compare
from asktell.comparison._comparison import Comparison
from asktell.comparison._entries import sweep
from asktell.comparison._record import Record
from asktell.comparison._roughen import roughen
from asktell.comparison._table import Table
from asktell.comparison._task import Task
from asktell.comparison.tuning._tune import tune
from asktell.comparison.tuning._tuning import Tuning

__all__ = [
    "Comparison",
    "Record",
    "Table",
    "Task",
    "Tuning",
    "compare",
    "roughen",
    "sweep",
    "tune",
]
