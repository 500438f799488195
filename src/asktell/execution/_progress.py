"""The progress bar."""

import sys
import time

from asktell._text import show
from asktell.driver._optimizer import Optimizer
from asktell.driver._result import best_fields

_REFRESH_SECONDS = 0.1


class Progress:
    """Shows the evaluations, the time left and the best so far on standard error."""

    def __init__(self, optimizer: Optimizer, wanted: bool | None) -> None:
        self._optimizer = optimizer
        self._bar = None
        self._due = 0.0
        if wanted or (wanted is None and sys.stderr is not None and sys.stderr.isatty()):
            from tqdm import tqdm  # Slow to import.

            self._bar = tqdm(total=optimizer.budget, unit=" trials", desc=optimizer.algorithm.name)

    def update(self) -> None:
        if self._bar is None or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REFRESH_SECONDS
        optimizer = self._optimizer
        notes = []
        if best := best_fields(optimizer._ledger):
            notes.append(
                f"best {show(best['objective'])}{'' if best['feasible'] else ' (infeasible)'}"
            )
        if optimizer._failures:
            notes.append(f"{optimizer._failures:,} failed")
        self._bar.set_postfix_str(", ".join(notes), refresh=False)
        self._bar.update(optimizer._solver.evaluations - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._due = 0.0
            self.update()
            self._bar.close()
