"""Optimize what can only be simulated.

The names listed here, and those in `asktell.validators`, are the public API.
"""

from asktell import validators
from asktell._types import Array, Indices, Mask
from asktell._version import __version__
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._builder import Builder, algorithm, as_part
from asktell.assembly._catalogue import create, register, registered
from asktell.assembly._naming import label, part
from asktell.assembly._registry import Registry, hookimpl
from asktell.driver._history import Evaluation, History
from asktell.driver._optimizer import Optimizer
from asktell.driver._restore import load
from asktell.driver._result import Result
from asktell.driver._trials import Batch, Trial
from asktell.execution._optimize import optimize
from asktell.parts._errors import PartError, Unsupported
from asktell.parts._interfaces import (
    Archive,
    ConstraintHandler,
    Generation,
    Operator,
    Part,
    Selector,
    Termination,
    Variation,
)
from asktell.parts._population import Population
from asktell.parts._ranking import rank
from asktell.parts._run import Run
from asktell.parts._search import Search
from asktell.problem._benchmark import Benchmark
from asktell.problem._coding import BitCoding
from asktell.problem._constraints import AtLeast, AtMost, Between, Constraint, Equal, SumOfSquares
from asktell.problem._outcomes import Failure
from asktell.problem._problem import Problem
from asktell.problem._space import Space
from asktell.problem._variables import Binary, Categorical, Integer, Ordinal, Real, Variable
from asktell.store._errors import StoreError

__all__ = [
    "Algorithm",
    "Archive",
    "Array",
    "AtLeast",
    "AtMost",
    "Batch",
    "Benchmark",
    "Between",
    "Binary",
    "BitCoding",
    "Builder",
    "Categorical",
    "Constraint",
    "ConstraintHandler",
    "Equal",
    "Evaluation",
    "Failure",
    "Generation",
    "History",
    "Indices",
    "Integer",
    "Mask",
    "Operator",
    "Optimizer",
    "Ordinal",
    "Part",
    "PartError",
    "Population",
    "Problem",
    "Real",
    "Registry",
    "Result",
    "Run",
    "Search",
    "Selector",
    "Space",
    "StoreError",
    "SumOfSquares",
    "Termination",
    "Trial",
    "Unsupported",
    "Variable",
    "Variation",
    "__version__",
    "algorithm",
    "as_part",
    "create",
    "hookimpl",
    "label",
    "load",
    "optimize",
    "part",
    "rank",
    "register",
    "registered",
    "validators",
]
