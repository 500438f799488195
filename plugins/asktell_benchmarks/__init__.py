"""Problems to try solvers on."""

from functools import partial

import asktell as at
from asktell_benchmarks import cec2005, classic


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    for suite, names in classic.SUITES.items():
        for name in names:
            registry.problem(name, partial(classic.classic, suite, name))

    cec = {f"cec2005-f{number}": number for number in cec2005.FUNCTIONS}
    for name, number in cec.items():
        registry.problem(name, partial(cec2005.cec2005, number))

    registry.problem("peaks", f"{__name__}.generators:peaks")
    registry.problem("state-peaks", f"{__name__}.generators:state_peaks")
    registry.problem("l-sat", f"{__name__}.generators:l_sat")
