"""The guard's processes on Linux and macOS."""

import os
import select
import signal
import sys

assert sys.platform != "win32"

_STOP_SIGNALS = signal.SIGTERM, signal.SIGINT, signal.SIGHUP
_PR_SET_CHILD_SUBREAPER = 36
_LINUX = sys.platform == "linux"


def open_answers(descriptor: int) -> int:
    os.set_inheritable(descriptor, False)
    return descriptor


class Family:
    """All that the guard has started, and all that those have started."""

    def __init__(self, owner: int, env: dict[str, str], detach: bool) -> None:
        self.stop_signal = 0
        self._owner, self._env, self._detach = owner, env, detach
        self._owner_group = os.getpgid(owner)
        self._codes: dict[int, int | None] = {}
        self._dismissed = False
        self._asked: list[int] | None = None
        self._signals, wake = os.pipe()
        os.set_blocking(wake, False)
        signal.set_wakeup_fd(wake)
        for number in signal.SIGCHLD, *_STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, lambda *_: None)
        if _LINUX:
            import ctypes

            # Orphans are then handed to this process, so not even a daemon gets away.
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)

    def start(self, argv: list[str], stdout: str, stderr: str, inherit: list[int]) -> int:
        append = os.O_WRONLY | os.O_CREAT | os.O_APPEND
        streams = [(0, os.devnull, os.O_RDONLY), (1, stdout, append), (2, stderr, append)]
        pid = os.posix_spawn(
            argv[0],
            argv,
            self._env,
            file_actions=[(os.POSIX_SPAWN_OPEN, *each, 0o666) for each in streams if each[1]],
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),  # Python ignores these.
            **({"setsid": True} if self._detach else {"setpgroup": self._owner_group}),
        )
        for descriptor in inherit:
            os.close(descriptor)
        self._codes[pid] = None
        return pid

    def exit_code(self, pid: int) -> int | None:
        self._reap()
        return self._codes[pid]

    def is_dismissed(self) -> bool:
        # A fork of a dead owner may hold standard input open.
        return self._dismissed or bool(self.stop_signal) or os.getppid() != self._owner

    def pause(self, seconds: float, listen: bool = False) -> None:
        """Sleeps until a signal comes, or with `listen` a word from the owner."""
        ready = select.select([self._signals, 0] if listen else [self._signals], [], [], seconds)[0]
        self._dismissed |= 0 in ready
        if self._signals in ready:
            for number in set(os.read(self._signals, 512)).intersection(_STOP_SIGNALS):
                self.stop_signal = number

    def is_alive(self) -> bool:
        return bool(self._members())

    def ask_to_end(self) -> bool:
        self._asked = self._members()
        return _send(self._asked, signal.SIGTERM)

    def kill(self, spare_latecomers: bool = False) -> bool:
        """True if any process was left.

        A latecomer was started after `ask_to_end`, outside the program's process group.
        """
        members = self._members()
        if spare_latecomers and self._asked is not None:
            own = {*self._codes, self._owner_group}
            doomed = [pid for pid in members if pid in self._asked or _group(pid) in own]
            return _send(doomed, signal.SIGKILL) or len(doomed) < len(members)
        return _send(members, signal.SIGKILL)

    def _reap(self) -> bool:
        """Collects the children that have ended. True if others live."""
        try:
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] in self._codes:
                    self._codes[ended[0]] = os.waitstatus_to_exitcode(ended[1])
        except ChildProcessError:
            return False
        return True

    def _members(self) -> list[int]:
        """Parents come first, so that a script cannot go on to its next step."""
        if not self._reap() and _LINUX:
            return []
        parents = _parents_in_proc() if _LINUX else _parents_by_ps()
        children: dict[int, list[int]] = {}
        for pid, parent in parents.items():
            # Elsewhere an orphan is known by its session, or from when it had a parent.
            orphan = not _LINUX and (pid in (self._asked or ()) or _session(pid) in self._codes)
            children.setdefault(os.getpid() if orphan else parent, []).append(pid)
        family = [os.getpid()]
        for pid in family:
            family.extend(children.pop(pid, []))
        return family[1:]


def _send(pids: list[int], number: int) -> bool:
    """True if the signal reached a process."""
    reached = False
    for pid in pids:
        try:
            os.kill(pid, number)
        except OSError:
            continue
        reached = True
    return reached


def _group(pid: int) -> int | None:
    try:
        return os.getpgid(pid)
    except OSError:
        return None


def _session(pid: int) -> int | None:
    try:
        return os.getsid(pid)
    except OSError:
        return None


def _parents_in_proc() -> dict[int, int]:
    parents = {}
    for name in filter(str.isdigit, os.listdir("/proc")):
        try:
            with open(f"/proc/{name}/stat", "rb") as stat:
                parents[int(name)] = int(stat.read().rpartition(b")")[2].split()[1])
        except (OSError, IndexError):  # It has just ended.
            continue
    return parents


def _parents_by_ps() -> dict[int, int]:
    """Of the processes that live, in the order of their ids, which is mostly that of their age."""
    import subprocess

    listing = ["/bin/ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "stat="]
    with subprocess.Popen(listing, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as ps:
        rows = [line.split() for line in ps.communicate()[0].splitlines()]
    found = {int(pid): int(parent) for pid, parent, state in rows if not state.startswith(b"Z")}
    return {pid: found[pid] for pid in sorted(found) if pid != ps.pid}
