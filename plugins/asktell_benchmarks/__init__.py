"""Problems to try solvers on."""

from collections.abc import Iterable
from functools import partial

import asktell as at
from asktell_benchmarks import cec2005, classic, processes


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    for suite, names in classic.SUITES.items():
        for name in names:
            registry.problem(name, partial(classic.classic, suite, name))
        registry.suite(suite, partial(_listed, names))

    cec = {f"cec2005-f{number}": number for number in cec2005.FUNCTIONS}
    for name, number in cec.items():
        registry.problem(name, partial(cec2005.cec2005, number))
    registry.suite("cec2005", partial(_listed, cec))

    registry.problem("peaks", f"{__name__}.generators:peaks")
    registry.problem("state-peaks", f"{__name__}.generators:state_peaks")
    registry.problem("l-sat", f"{__name__}.generators:l_sat")

    processes.register(registry)


def _listed(names: Iterable[str]) -> list[str]:
    return list(names)
