"""Compares solvers over problems and seeds."""

from asktell.comparison._compare import compare
from asktell.comparison._comparison import Comparison
from asktell.comparison._entries import read_options, sweep
from asktell.comparison._record import Record
from asktell.comparison._roughen import roughen
from asktell.comparison._table import Table
from asktell.comparison._task import Task

__all__ = ["Comparison", "Record", "Table", "Task", "compare", "read_options", "roughen", "sweep"]
