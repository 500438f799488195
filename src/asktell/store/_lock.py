"""Keeps a second writer out, while readers come and go."""

import contextlib
import errno
import io
import os
import struct
import sys
import time
import weakref
from pathlib import Path

from asktell.store._errors import InUse, StoreError

_POLL_SECONDS = 0.02
_TAKEN = errno.EACCES, errno.EAGAIN
_open_files: weakref.WeakSet[io.FileIO] = weakref.WeakSet()


class WriterLock:
    """The system's lock on an empty file beside the store. It ends with the process.

    It belongs to the open file. A classic POSIX lock belongs to the process, and is dropped when
    any code in it closes the same file, as a copy of the folder does.
    """

    def __init__(self, store: Path, patience: float) -> None:
        self._store, self._path = store, store.with_name(f"{store.name}.lock")
        deadline = time.monotonic() + patience
        while not self._take():
            if time.monotonic() >= deadline:
                raise InUse(
                    f"The store {store} is in use by another run, which has locked it. Wait for "
                    "that to end, or call close() on the optimizer that has it open. "
                    "at.load() can read it meanwhile."
                )
            time.sleep(_POLL_SECONDS)

    def release(self) -> None:
        with self._file, contextlib.suppress(OSError):
            if sys.platform == "win32":  # It removes no file that anyone has open.
                self._file.close()
                self._path.unlink()
            elif self._is_in_place():
                self._path.unlink()

    def _take(self) -> bool:
        try:
            while True:
                with contextlib.ExitStack() as unless_locked:
                    self._file = unless_locked.enter_context(self._open())
                    _open_files.add(self._file)
                    _lock(self._file)
                    # The last holder removes the file, and a lock on that keeps nobody out.
                    if self._is_in_place():
                        unless_locked.pop_all()
                        return True
        except OSError as error:
            if error.errno in _TAKEN and not error.filename:
                return False
            raise StoreError(
                f"The store {self._store} cannot be locked: {error}. {self._cure(error)}"
            ) from error

    def _open(self) -> io.FileIO:
        with contextlib.suppress(PermissionError):
            return io.FileIO(self._path, "a+")
        with contextlib.suppress(FileNotFoundError):  # It is another user's, who may remove it.
            return io.FileIO(self._path)
        return io.FileIO(self._path, "a+")

    def _is_in_place(self) -> bool:
        try:
            return os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except FileNotFoundError:
            return False

    def _cure(self, error: OSError) -> str:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            return "The disk is full. Free some space, and repeat the call."
        if not error.filename:
            return "The disk may be without file locks. Put the store on another."
        if os.path.lexists(self._path):
            return "Have that file made readable, or remove it if no run is using the store."
        return "See that its folder is still there, and is not read-only."


if sys.platform == "win32":
    import msvcrt

    _RESERVED_BYTE = 2**30 + 1  # Far from what a copy reads. Older releases lock it too.

    def _lock(file: io.FileIO) -> None:
        file.seek(_RESERVED_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(file: io.FileIO) -> None:
        if sys.platform != "linux":
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        # Unlike Linux's flock, these meet POSIX locks, and so reach other hosts wherever those do.
        # A file that cannot be written takes only a shared lock, which must be the only one.
        exclusive, shared = (
            struct.pack("hhqqi4x", kind, os.SEEK_SET, 0, 0, 0)
            for kind in (fcntl.F_WRLCK, fcntl.F_RDLCK)
        )
        fcntl.fcntl(file, fcntl.F_OFD_SETLK, exclusive if file.writable() else shared)
        [other] = struct.unpack_from("h", fcntl.fcntl(file, fcntl.F_OFD_GETLK, exclusive))
        if other != fcntl.F_UNLCK:
            raise OSError(errno.EAGAIN, "locked")

    def _close_inherited() -> None:
        """A forked child would keep the store locked after its parent's death."""
        for file in _open_files:
            file.close()

    os.register_at_fork(after_in_child=_close_inherited)
