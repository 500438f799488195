"""A program, and all that it starts."""

import errno
import marshal
import math
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeAlias

from asktell.system._exits import count_memory_kills, killed_for_memory
from asktell.system._guard.batch import batch_line, is_batch_file
from asktell.system._stopwatch import TICK_SECONDS, Stopwatch

_Path: TypeAlias = str | os.PathLike[str]
_GUARD = "import sys; sys.path.append(sys.argv[1]); from _guard.main import main; main()"
# In a virtual environment on Windows, sys.executable is a launcher with a job of its own.
PYTHON: str = getattr(sys, "_base_executable" if os.name == "nt" else "executable", sys.executable)


class ProcessTree:
    """Starts a program. Nothing that it starts outlives `end`, or the process that owns the tree.

    Use it in a `with` block, which calls `end`. That sends SIGTERM to all that is left, or on
    Windows Ctrl-Break, and kills it after `grace`. The same follows if the owner is killed.

    Args:
        argv: The program's path, and its arguments. Standard input is empty.
        cwd: The folder to run in, which relative paths start from.
        env: The whole environment. By default, the owner's.
        stdout, stderr: Files to append to. By default, the owner's streams.
        inherit: File descriptors, or on Windows handles, that the program gets too.
        detach: Whether the program gets a session of its own, or on Windows a process group.
        grace: The seconds that processes have to end by themselves.
        kill: A command that asks the program `{pid}` to end, in place of the signal.
        cancel: A command to run if the program did not exit by itself, as for a queued job.
        job: A regular expression that finds `{job}` for `cancel` in `stdout` or `stderr`.
        log: The file for the output of `kill` and `cancel`.

    Attributes:
        pid: The program's process id.
        seconds: The time that `wait` has counted.

    Raises:
        OSError: If the program cannot be started.
        ValueError: If an argument would not reach the program as the text that it is.
    """

    def __init__(
        self,
        argv: Sequence[_Path],
        *,
        cwd: _Path | None = None,
        env: Mapping[str, str] | None = None,
        stdout: _Path | None = None,
        stderr: _Path | None = None,
        inherit: Sequence[int] = (),
        detach: bool = True,
        grace: float = 1.0,
        kill: Sequence[_Path] = (),
        cancel: Sequence[_Path] = (),
        job: str | None = None,
        log: _Path | None = None,
    ) -> None:
        if not argv:
            raise ValueError("argv is empty. Give the program's path, and then its arguments.")
        orders = {
            "owner": os.getpid(),
            "argv": _words(argv, cwd),
            "cwd": os.fspath(cwd or ""),
            "env": dict(os.environ if env is None else env),
            "logs": [os.fspath(stdout or ""), os.fspath(stderr or "")],
            "inherit": list(inherit),
            "detach": detach,
            "grace": float(grace),
            "kill": _words(kill, cwd),
            "cancel": _words(cancel, cwd),
            "job": job,
            "log": os.fspath(log or os.devnull),
        }
        self.pid, self.seconds = 0, 0.0
        self._code: int | None = None
        self._ended, self._memory_kills = threading.Event(), count_memory_kills()
        answers, theirs = os.pipe()
        try:
            orders["answers"] = _handle(theirs)
            self._guard = subprocess.Popen(
                [PYTHON, "-I", "-S", "-c", _GUARD, str(Path(__file__).parent)],
                stdin=subprocess.PIPE,
                bufsize=0,
                **_apart([_handle(theirs), *inherit], detach),
            )
        except BaseException:
            os.close(answers)
            raise
        finally:
            os.close(theirs)
        self._answers = open(answers, "rb")  # noqa: SIM115
        self._reader = threading.Thread(target=self._read_exit_code, daemon=True)
        try:
            self._tell(marshal.dumps(orders))
            self.pid = self._read_pid(os.fspath(argv[0]))
            self._reader.start()
        except BaseException:
            self.end()
            raise

    @property
    def out_of_memory(self) -> bool:
        """Whether the program died of SIGKILL while Linux was killing for lack of memory."""
        return killed_for_memory(self._code, self._memory_kills)

    def wait(self, timeout: float | None = None) -> int | None:
        """The program's exit code, which is negative for a signal, or None after `timeout` seconds.

        Only time in which the program could run counts: none while it is suspended, or the
        machine sleeps. A tree that is stopped from outside ends as if by that signal.
        """
        limit = math.inf if timeout is None else timeout
        stopwatch = Stopwatch(self.pid, limit)
        while (left := stopwatch.left()) > 0 and not self._ended.wait(min(left, TICK_SECONDS)):
            pass
        self.seconds += stopwatch.seconds
        return self._code

    def end(self) -> None:
        """Returns when all of the tree has ended, and `cancel` has run."""
        assert self._guard.stdin is not None
        if self._answers.closed:
            return
        with self._guard.stdin:
            self._tell(b"end")  # Closing alone would not do, as a fork of ours holds the pipe too.
        guard_died = self._guard.wait() != 0
        if self._reader.is_alive():
            self._reader.join()
        self._answers.close()
        if guard_died and self.pid and sys.platform != "win32":  # There, its job dies with it.
            for target in [-self.pid] + [self.pid] * (self._code == -signal.SIGTERM):
                with suppress(OSError):
                    os.kill(target, signal.SIGKILL)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.end()

    def _tell(self, message: bytes) -> None:
        assert self._guard.stdin is not None
        with suppress(OSError, ValueError):  # The guard is dead, or has been told already.
            while message:
                message = message[self._guard.stdin.write(message) :]

    def _read_pid(self, program: str) -> int:
        answer = self._answers.readline().decode().strip()
        if answer.isdigit():
            return int(answer)
        if not answer:
            raise OSError(errno.ECHILD, "Its guard process ended at once", program)
        _, number, reason = answer.split(" ", 2)
        raise OSError(int(number), reason.replace("%1", "It"), program)

    def _read_exit_code(self) -> None:
        self._code = int(self._answers.readline() or -signal.SIGTERM)
        self._ended.set()


def _words(argv: Sequence[_Path], cwd: _Path | None) -> list[str]:
    words = [os.fspath(word) for word in argv]
    if null := [word for word in words if "\0" in word]:
        raise ValueError(f"No program can be given {null[0]!r}. Remove the null character.")
    if os.name == "nt" and words and is_batch_file(words[0]):
        folder = os.path.abspath(cwd or ".")
        batch_line([os.path.join(folder, words[0]), *words[1:]])
        if folder.startswith("\\\\"):  # It would go on in the Windows folder.
            raise ValueError(
                f"cmd.exe cannot run a batch file in the network folder {folder}. "
                "Map the share to a drive letter, or run in a local folder."
            )
    return words


def _handle(descriptor: int) -> int:
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.get_osfhandle(descriptor)
    return descriptor


def _apart(inherit: list[int], detach: bool) -> dict[str, Any]:
    """Options for Popen. Whatever stops the owner's group must leave the guard to tidy up."""
    if sys.platform == "win32":
        import ctypes

        for handle in inherit:
            os.set_handle_inheritable(handle, True)
        # Ctrl-Break needs a console, and without one each program would open a window.
        hidden = 0 if ctypes.windll.kernel32.GetConsoleCP() else subprocess.CREATE_NO_WINDOW
        return {
            "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | hidden,
            "startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": inherit}),
        }
    return {"pass_fds": inherit} | ({"start_new_session": True} if detach else {"process_group": 0})
