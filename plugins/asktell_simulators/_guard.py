"""Runs one program, and ends it when its time is up or its caller stops or dies.

A caller that gets SIGKILL can clean up nothing, so this is a script of its own, the program's
parent. It starts once for each trial, and so imports little. Its orders come on standard input.
It answers with a line that holds the program's process id, and a line that says how it ended.
"""

import marshal
import os
import select
import signal
import sys
import time

STDOUT, STDERR, CANCEL_LOG = "stdout.log", "stderr.log", "cancel.log"
_STOP_SIGNALS = signal.SIGTERM, signal.SIGINT, signal.SIGHUP
_TICK = 0.05  # How often it looks whether the caller lives.
_PATIENCE = 30  # The seconds that a command to kill or to cancel may take.
_PR_SET_CHILD_SUBREAPER = 36


class Guard:
    def __init__(self, caller: int, env: dict[str, str], detach: bool) -> None:
        self._caller, self._env, self._detach = caller, env, detach
        self._caller_group = os.getpgid(caller)
        self._codes: dict[int, int | None] = {}
        self._stopped = False
        self._signals, wake = os.pipe()
        os.set_blocking(wake, False)
        signal.set_wakeup_fd(wake)
        for number in signal.SIGCHLD, *_STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, lambda *_: None)
        if sys.platform == "linux":
            import ctypes

            # Orphans are then handed to this process, so not even a daemon gets away.
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)

    def start(self, argv: list[str], stdout: str, stderr: str) -> int:
        append = os.O_WRONLY | os.O_CREAT | os.O_APPEND
        streams = [
            (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
            (os.POSIX_SPAWN_OPEN, 1, stdout, append, 0o666),
            (os.POSIX_SPAWN_OPEN, 2, stderr, append, 0o666),
        ]
        pid = os.posix_spawn(
            argv[0],
            argv,
            self._env,
            file_actions=streams,
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),  # Python ignores these.
            **({"setsid": True} if self._detach else {"setpgroup": self._caller_group}),
        )
        self._codes[pid] = None
        return pid

    def watch(self, pid: int, timeout: float) -> str:
        """Waits for the program's exit code, or else for 'timeout' or 'stopped'."""
        deadline = time.monotonic() + timeout
        while not self._stopped and os.getppid() == self._caller:
            if self._codes[pid] is not None:
                return str(self._codes[pid])
            if not self._pause(deadline):
                return "timeout"
        return "stopped"

    def end(self, pid: int, kill: list[str], grace: float) -> None:
        """Asks all that is left of the program to end, and then makes it."""
        if kill and self._codes[pid] is None:
            self.run([word.replace("{pid}", str(pid)) for word in kill])
        else:
            self._signal(pid, signal.SIGTERM)
        deadline = time.monotonic() + grace
        while self._signal(pid, 0) and self._pause(deadline):
            pass
        deadline = time.monotonic() + _PATIENCE  # A process can be stuck on a dead disk.
        while self._signal(pid, signal.SIGKILL) and self._pause(deadline):
            pass

    def run(self, argv: list[str]) -> None:
        """Runs a command that tidies up."""
        try:
            pid = self.start(argv, CANCEL_LOG, CANCEL_LOG)
        except OSError as error:
            _note(f"{argv[0]} could not be started: {error.strerror}")
            return
        deadline = time.monotonic() + _PATIENCE
        while self._codes[pid] is None and self._pause(deadline):
            pass
        if self._codes[pid] is None:
            self._signal(pid, signal.SIGKILL)
            _note(f"{argv[0]} did not end within {_PATIENCE} s")
        elif self._codes[pid]:
            _note(f"{argv[0]} ended with exit code {self._codes[pid]}")

    def _pause(self, deadline: float) -> bool:
        """Sleeps until a signal comes or a tick has passed. False once it is too late."""
        left = deadline - time.monotonic()
        if left > 0 and select.select([self._signals], [], [], min(left, _TICK))[0]:
            self._stopped |= not set(os.read(self._signals, 512)).isdisjoint(_STOP_SIGNALS)
        self._reap()
        return left > 0

    def _reap(self) -> bool:
        """Collects the children that have ended. True if others live."""
        try:
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] in self._codes:
                    self._codes[ended[0]] = os.waitstatus_to_exitcode(ended[1])
        except ChildProcessError:
            return False
        return True

    def _signal(self, pid: int, number: int) -> bool:
        """Signals each process that is left of the program, once. True if there was one."""
        if sys.platform == "linux":
            targets = _descendants() if self._reap() else []
        else:
            targets = [-pid] if self._detach else [pid] * (self._codes[pid] is None)
        reached = False
        for target in targets:
            try:
                os.kill(target, number)
            except OSError:
                continue
            reached = True
        return reached


def _descendants() -> list[int]:
    """Parents come first, so that a script cannot go on to its next step."""
    children: dict[int, list[int]] = {}
    for name in filter(str.isdigit, os.listdir("/proc")):
        try:
            with open(f"/proc/{name}/stat", "rb") as stat:
                parent = int(stat.read().rpartition(b")")[2].split()[1])
        except (OSError, IndexError):  # It has just ended.
            continue
        children.setdefault(parent, []).append(int(name))
    family = [os.getpid()]
    for pid in family:
        family.extend(children.pop(pid, []))
    return family[1:]


def _with_job(cancel: list[str], pattern: str) -> list[str]:
    """The cancel command for the job that the program announced, if it got that far."""
    import re

    for name in STDOUT, STDERR:
        with open(name, errors="replace") as log:
            if found := re.search(pattern, log.read(2**20), re.MULTILINE):
                return [word.replace("{job}", found[found.lastindex or 0]) for word in cancel]
    _note(f"no job was cancelled, as the log does not match {pattern!r}")
    return []


def _note(text: str) -> None:
    with open(CANCEL_LOG, "a") as log:
        log.write(f"{text}\n")


def _answer(line: object) -> None:
    try:
        os.write(1, f"{line}\n".encode())
    except BrokenPipeError:  # The caller is dead.
        return


def main() -> None:
    try:
        orders = marshal.load(sys.stdin.buffer)
        guard = Guard(orders["caller"], orders["env"], orders["detach"])
    except (EOFError, ProcessLookupError):  # The caller has gone already.
        return
    try:
        pid = guard.start(orders["argv"], STDOUT, STDERR)
    except OSError as error:
        _answer(f"\n{error.strerror}")
        return
    _answer(pid)
    ending = guard.watch(pid, orders["timeout"])
    guard.end(pid, orders["kill"], orders["grace"])
    # A shell reports a signal as a code above 128.
    if (cancel := orders["cancel"]) and not (ending.isdigit() and int(ending) <= 128):
        cancel = _with_job(cancel, orders["job"]) if orders["job"] else cancel
        if cancel:
            guard.run(cancel)
    _answer(ending)


if __name__ == "__main__":
    main()
