"""Optimize what can only be simulated.

The names listed here, and those in `asktell.comparison`, `asktell.report`, `asktell.system`,
`asktell.testing` and `asktell.validators`, are the public API. Each is imported on first use, so
that the command line and a worker process load only what they need.
"""

from typing import TYPE_CHECKING

from asktell import _lazy
from asktell._version import __version__ as __version__

if TYPE_CHECKING:
    from asktell import system as system, validators as validators
    from asktell._types import Array as Array, Indices as Indices, Mask as Mask
    from asktell.assembly._algorithm import Algorithm as Algorithm
    from asktell.assembly._builder import (
        Builder as Builder,
        algorithm as algorithm,
    )
    from asktell.assembly._catalogue import (
        create as create,
        entries as entries,
        entry as entry,
        register as register,
        registered as registered,
    )
    from asktell.assembly._coercion import (
        as_operator as as_operator,
        as_operators as as_operators,
        as_part as as_part,
    )
    from asktell.assembly._declarations import describe as describe, options as options
    from asktell.assembly._naming import label as label, part as part
    from asktell.assembly._registry import (
        Entry as Entry,
        Registry as Registry,
        hookimpl as hookimpl,
    )
    from asktell.assembly._wrapper import Wrapper as Wrapper
    from asktell.engine._batch import Batch as Batch, Trial as Trial
    from asktell.engine._history import Evaluation as Evaluation, History as History
    from asktell.engine._optimizer import Optimizer as Optimizer
    from asktell.engine._outcomes import Outcomes as Outcomes
    from asktell.engine._restore import load as load
    from asktell.engine._result import Result as Result
    from asktell.engine._store import Store as Store
    from asktell.engine.fit._fit import Fit as Fit
    from asktell.execution._executor import Evaluator as Evaluator, Executor as Executor
    from asktell.execution._gradient_check import check_gradients as check_gradients
    from asktell.execution._optimize import optimize as optimize
    from asktell.execution.minimize._minimize import minimize as minimize
    from asktell.parts._errors import PartError as PartError, Unsupported as Unsupported
    from asktell.parts._interfaces import (
        Archive as Archive,
        ConstraintHandler as ConstraintHandler,
        Generation as Generation,
        Operator as Operator,
        Part as Part,
        Selector as Selector,
        Termination as Termination,
        Variation as Variation,
    )
    from asktell.parts._population import Population as Population
    from asktell.parts._ranking import rank as rank
    from asktell.parts._run import Run as Run
    from asktell.parts._search import Request as Request, Search as Search
    from asktell.parts._tasks import Task as Task
    from asktell.parts._view import View as View
    from asktell.problem._benchmark import Benchmark as Benchmark
    from asktell.problem._cases import Mean as Mean
    from asktell.problem._coding import BitCoding as BitCoding
    from asktell.problem._constraints import (
        AtLeast as AtLeast,
        AtMost as AtMost,
        Between as Between,
        Constraint as Constraint,
        Equal as Equal,
        SumOfSquares as SumOfSquares,
    )
    from asktell.problem._outcomes import Failure as Failure
    from asktell.problem._problem import Problem as Problem
    from asktell.problem._space import Space as Space
    from asktell.problem._variables import (
        Binary as Binary,
        Categorical as Categorical,
        Integer as Integer,
        Ordinal as Ordinal,
        Real as Real,
        Variable as Variable,
    )
    from asktell.problem.measurements._measurements import Measurements as Measurements
    from asktell.store._errors import Mismatch as Mismatch, StoreError as StoreError

_MODULES = ("comparison", "report", "system", "testing", "validators")
_NAMES = {
    "_types": ["Array", "Indices", "Mask"],
    "assembly._algorithm": ["Algorithm"],
    "assembly._builder": ["Builder", "algorithm"],
    "assembly._coercion": ["as_operator", "as_operators", "as_part"],
    "assembly._catalogue": ["create", "entries", "entry", "register", "registered"],
    "assembly._declarations": ["describe", "options"],
    "assembly._naming": ["label", "part"],
    "assembly._registry": ["Entry", "Registry", "hookimpl"],
    "assembly._wrapper": ["Wrapper"],
    "engine._history": ["Evaluation", "History"],
    "engine._optimizer": ["Optimizer"],
    "engine._outcomes": ["Outcomes"],
    "engine._store": ["Store"],
    "engine._restore": ["load"],
    "engine._result": ["Result"],
    "problem.measurements._measurements": ["Measurements"],
    "execution._gradient_check": ["check_gradients"],
    "engine.fit._fit": ["Fit"],
    "engine._batch": ["Batch", "Trial"],
    "execution.minimize._minimize": ["minimize"],
    "execution._executor": ["Evaluator", "Executor"],
    "execution._optimize": ["optimize"],
    "parts._errors": ["PartError", "Unsupported"],
    "parts._interfaces": [
        "Archive",
        "ConstraintHandler",
        "Generation",
        "Operator",
        "Part",
        "Selector",
        "Termination",
        "Variation",
    ],
    "parts._population": ["Population"],
    "parts._ranking": ["rank"],
    "parts._run": ["Run"],
    "parts._search": ["Request", "Search"],
    "parts._tasks": ["Task"],
    "parts._view": ["View"],
    "problem._benchmark": ["Benchmark"],
    "problem._cases": ["Mean"],
    "problem._coding": ["BitCoding"],
    "problem._constraints": ["AtLeast", "AtMost", "Between", "Constraint", "Equal", "SumOfSquares"],
    "problem._outcomes": ["Failure"],
    "problem._problem": ["Problem"],
    "problem._space": ["Space"],
    "problem._variables": ["Binary", "Categorical", "Integer", "Ordinal", "Real", "Variable"],
    "store._errors": ["Mismatch", "StoreError"],
}

if not TYPE_CHECKING:  # A type checker would take any misspelt name for a good one.
    __all__, __getattr__ = _lazy.importer(__name__, _NAMES, _MODULES)

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES, "__version__"]
