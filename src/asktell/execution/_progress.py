"""Shows how a run is going, on standard error."""

import math
import sys
import time
from typing import Any

from asktell._text import show
from asktell.engine._best import best_fields
from asktell.engine._optimizer import Optimizer
from asktell.problem._problem import Problem

_BAR_SECONDS = 0.1
_LINE_SECONDS = 10.0


class Progress:
    """A bar on a terminal. Elsewhere, if it is asked for, plain lines that suit a log."""

    def __init__(self, optimizer: Optimizer, wanted: bool | None) -> None:
        terminal = sys.stderr is not None and sys.stderr.isatty()
        self._optimizer = optimizer
        self._began = time.monotonic()
        self._told_before = optimizer.evaluations  # By a run that this one resumes.
        self._printed = -1
        self._shown = terminal if wanted is None else wanted
        self._due = 0.0 if self._shown else math.inf
        self._bar = None
        if self._shown and terminal:
            from tqdm import tqdm  # Slow to import.

            self._bar = tqdm(
                desc=self._status(),
                total=optimizer.budget,
                initial=self._told_before,
                bar_format="{desc} |{bar}|",  # A narrow window cuts the bar, and not the figures.
                dynamic_ncols=True,
            )
        self.update()

    def update(self) -> None:
        if (now := time.monotonic()) < self._due:
            return
        told = self._optimizer.evaluations
        if self._bar is not None:
            self._due, self._bar.n = now + _BAR_SECONDS, told
            self._bar.set_description_str(self._status())
        elif told != self._printed:
            self._due = now + _LINE_SECONDS * (told > self._told_before)
            self._printed = told
            print(self._status(), file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Makes room for a message."""
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        if self._shown:
            self._due = 0.0
            self.update()
        if self._bar is not None:
            self._bar.close()

    def _status(self) -> str:
        optimizer = self._optimizer
        told, elapsed = optimizer.evaluations, time.monotonic() - self._began
        notes = [f"{optimizer.algorithm.name}: {told:,}/{optimizer.budget:,} in {_clock(elapsed)}"]
        if self._told_before < told < optimizer.budget and not optimizer.reason:
            left = elapsed / (told - self._told_before) * (optimizer.budget - told)
            notes.append(f"{_clock(left)} left")
        if best := best_fields(optimizer._trials):
            verdict = " (feasible)" if best["feasible"] else " (infeasible)"
            judged = optimizer.problem.constraints or not best["feasible"]
            word = "best" if optimizer.problem.n_obj == 1 else "compromise"
            values = " / ".join(map(show, best["objectives"].tolist()))
            if "confirmed" in best:
                notes.append(_estimate(best, optimizer.problem))
            else:
                notes.append(f"{word} {values}{verdict if judged else ''}")
        if optimizer.failures:
            notes.append(f"{optimizer.failures:,} failed")
        return ", ".join(notes)


def _estimate(best: dict[str, Any], problem: Problem) -> str:
    """The best of a noisy problem, which is called no more than its replications show."""
    error = best["errors"][problem.objectives[0]]
    known = isinstance(error, float) and math.isfinite(error)
    words = ["confirmed" if best["confirmed"] else "unconfirmed"]
    if problem.constraints:
        doubt = "infeasible" if best["violation"] else "not shown feasible"
        words.append("feasible" if best["feasible"] else doubt)
    return (
        f"best {show(best['objective'])}{f' +/- {error:.2g}' if known else ''} ({', '.join(words)})"
    )


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
