"""Problems to try solvers on."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    pass
