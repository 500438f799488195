"""CasADi, which is an extra."""

from typing import Any

try:
    import casadi
except ImportError as error:
    raise ImportError("This model needs CasADi. Run: pip install 'asktell[casadi]'") from error

ca: Any = casadi  # Its stubs cannot follow symbols through the equations.
