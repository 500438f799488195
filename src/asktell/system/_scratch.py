"""Removes a trial's folder, but not before it is known that the trial has succeeded."""

import os
import shutil
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

# Windows removes no file that is open, and virus scanners and indexers open each new one.
_PAUSES = (0, 0, 0.05, 0.2, 0.5, 1) if os.name == "nt" else (0, 0)
_held: ContextVar[list[tuple[Path, int]] | None] = ContextVar("held", default=None)


def remove_folder(folder: str | os.PathLike[str], *, unless_failed: int | None = None) -> None:
    """Removes a folder as far as it can, read-only files too, and raises nothing.

    Args:
        folder: The folder. On Windows, files in it that are open are waited for up to 2 s.
        unless_failed: A trial's id. Under `optimize`, the folder then stays until the function has
            returned, and for good if that trial fails, as by an outcome of the wrong size.
    """
    if unless_failed is not None and (held := _held.get()) is not None:
        held.append((Path(folder), unless_failed))
        return
    for pause in _PAUSES:
        time.sleep(pause)
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.lexists(folder):
            return
        _unprotect(Path(folder))


def holding_folders(simulate: Callable[[], Any]) -> tuple[Any, list[tuple[Path, int]]]:
    """An outcome, and the folders that wait for the verdict on it, each with its trial's id."""
    held: list[tuple[Path, int]] = []
    token = _held.set(held)
    try:
        return simulate(), held
    finally:
        _held.reset(token)


def _unprotect(path: Path) -> None:
    """What a link leads to is not ours. On Windows a junction is one too."""
    with suppress(OSError):
        status = path.lstat()
        if stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", None):
            return
        if stat.S_ISDIR(status.st_mode):
            path.chmod(stat.S_IRWXU)
            for each in path.iterdir():
                _unprotect(each)
        elif os.name == "nt":
            path.chmod(stat.S_IWRITE)
