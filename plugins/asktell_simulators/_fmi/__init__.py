"""Runs an FMU of FMI 1, 2 or 3.

FMPy reads the file and binds its functions. The loop over time is here, since FMPy's own cannot set
structural parameters, hides errors within an integrator's step, and repeats a discarded step.
"""

try:
    import fmpy as fmpy
except ImportError as error:
    raise ImportError("An FMU needs FMPy. Run: pip install 'asktell[fmu]'") from error
