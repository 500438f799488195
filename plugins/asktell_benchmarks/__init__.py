"""Problems to try solvers on."""

from collections.abc import Iterable
from functools import partial

import asktell as at
from asktell_benchmarks import classic, processes

_FRONTS = ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "dtlz1", "dtlz2", "dtlz7", "bnh", "tnk", "osy")


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    for suite, names in classic.SUITES.items():
        for name in names:
            registry.problem(name, partial(classic.classic, suite, name))
        registry.suite(suite, partial(_listed, names))

    cec = {f"cec2005-f{number}": number for number in (8, 13, 14, *range(16, 25))}
    for name, number in cec.items():
        registry.problem(name, f"{__name__}.cec2005:f{number}")
    registry.suite("cec2005", partial(_listed, cec))

    registry.problem("peaks", f"{__name__}.generators:peaks")
    registry.problem("state-peaks", f"{__name__}.generators:state_peaks")
    registry.problem("l-sat", f"{__name__}.generators:l_sat")

    for name in _FRONTS:
        registry.problem(name, f"{__name__}.fronts:{name}")
    registry.suite("fronts", partial(_listed, _FRONTS))

    processes.register(registry)
    registry.suite("processes", partial(_listed, processes.NAMES))


def _listed(names: Iterable[str]) -> list[str]:
    return list(names)
