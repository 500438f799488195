"""A store that is open for writing, with no search running."""

import contextlib
import math
import os
import warnings
from collections.abc import Iterable
from typing import Any, Self

from asktell.engine._batch import Batch, Trial, ids_among
from asktell.engine._restore import check_problem, stored_state
from asktell.engine._result import Result
from asktell.engine._trials import Trials
from asktell.problem._problem import Problem
from asktell.store import _codec as codec
from asktell.store._description import describe, differences
from asktell.store._errors import decoding
from asktell.store._events import Event, Retry, told
from asktell.store._journal import Journal, as_path, read
from asktell.store._lock import WriterLock

_RUN_SECONDS = 3  # How long a writer that did not queue is waited for. That is a whole run.


class Store:
    """Changes a stored run without replaying its search, so it is quick and needs no plugin.

    Any number of processes may open one file: each waits until those before it have closed it.
    If a run has the file, it raises `StoreError`. Given to `Optimizer` or `optimize` as `store=`,
    it is theirs to write to and to close.

    Args:
        path: The file. It is made if there is none.
        problem: The problem as it is now, by which the stored evaluations are judged.
        long: Whether it stays open for a whole run. Others are then refused, and do not wait.
    """

    def __init__(
        self, path: str | os.PathLike[str], problem: Problem, *, long: bool = False
    ) -> None:
        check_problem(problem)
        self._path, self._problem = as_path(path), problem
        self._known: tuple[Result, Trials] | None = None
        self._lent = False
        with contextlib.ExitStack() as turn:
            if self._path.parent.is_dir():  # Or else the journal says what is amiss.
                queue = self._path.with_name(f"{self._path.name}.queue")
                turn.callback(WriterLock(queue, math.inf).release)
            self._journal = Journal(self._path, _RUN_SECONDS)
            self._iteration = contextlib.ExitStack() if long else turn.pop_all()

    @property
    def budget(self) -> int | None:
        """The budget as it was last stored, or None if no run has begun."""
        rows = (read(self._path) if self._lent else self._journal.opened).rows
        with decoding(self._path):
            return codec.last_settings(rows)["budget"] if rows else None

    @property
    def out(self) -> Batch:
        """The trials that can be told: the pending ones, and those no longer waited for."""
        result, trials = self._state()
        return trials.batch(sorted(trials.pending | trials.abandoned), result.pending._token)

    def result(self) -> Result:
        """What the store holds, as `load` gives it."""
        return self._state()[0]

    def tell(self, trials: Iterable[Trial | int], outcomes: Any) -> None:
        """Stores the outcomes of several trials, all or none, as `Optimizer.tell` does."""
        result, known = self._state()
        known.check_pending(ids := ids_among(trials, result.pending._token))
        readings = self._problem._reader.batch(outcomes, known.reader_points(ids))
        self._write(*told(self._age(), ids, readings, set(known.rechecks)))

    def retry(
        self, trials: Iterable[Trial | int] | None = None, *, cause: str | None = None
    ) -> list[int]:
        """Takes failures back and returns their ids, as `Optimizer.retry` does."""
        result, known = self._state()
        given = None if trials is None else ids_among(trials, result.pending._token)
        if ids := known.failed_trials(given, cause):
            self._write(Retry(self._age(), ids))
        return ids

    def close(self) -> None:
        """Frees the file for the next writer."""
        with self._iteration:
            self._journal.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def __fspath__(self) -> str:
        return os.fspath(self._path)

    def __repr__(self) -> str:
        return f"Store {self._path}"

    def _lend(self) -> Journal:
        """The journal, for an optimizer, whose events this object will not see."""
        self._check_not_lent()
        self._lent, self._known = True, None
        self._journal.on_close(self._iteration.close)
        return self._journal

    def _check_not_lent(self) -> None:
        if self._lent:
            raise ValueError(
                f"The store {self._path} was given to an optimizer. Use that, or open it anew."
            )

    def _state(self) -> tuple[Result, Trials]:
        if self._lent or self._known is None:
            contents = read(self._path) if self._lent else self._journal.opened
            with decoding(self._path):
                self._known = stored_state(contents, self._problem)
        return self._known

    def _age(self) -> float:
        rows = self._journal.opened.rows
        return rows[-1].elapsed if rows else 0.0

    def _write(self, *events: Event) -> None:
        self._check_not_lent()
        if not events:
            return
        opened, rows = self._journal.opened, []
        settings, problem = codec.last_settings(opened.rows), describe(self._problem)
        if settings["problem"] != problem:  # Outputs are stored as the problem lays them out.
            now = {"problem": problem, "ruled_out": self._state()[1].ruled_out}
            rows.append(codec.encode_settings("change", self._age(), settings | now))
            if changes := "; ".join(differences(settings["problem"], problem)):
                warnings.warn(f"Since {self._path.name} was written, {changes}.", stacklevel=3)
        blobs: dict[str, bytes] = {}
        rows += [codec.encode(event, blobs) for event in events]
        self._journal.write(rows, blobs)
        self._journal.opened = opened._replace(rows=opened.rows + rows, summary_is_current=False)
        self._known = None
