"""What an exit code says of how a process ended."""

import signal
import sys
from contextlib import suppress
from pathlib import Path

# Those that people and schedulers send. A process brings the others on itself.
_SENT = {"SIGHUP", "SIGINT", "SIGQUIT", "SIGKILL", "SIGTERM", "SIGUSR1", "SIGUSR2"}
_SHELL_CODES = {129: "SIGHUP", 130: "SIGINT", 137: "SIGKILL", 143: "SIGTERM"}
_WINDOWS_CRASHES = {
    0xC0000005: "an access violation",
    0xC0000017: "lack of memory",
    0xC000001D: "an illegal instruction",
    0xC000008E: "a division by zero",
    0xC0000090: "an invalid floating-point operation",
    0xC0000091: "a floating-point overflow",
    0xC0000094: "a division by zero",
    0xC00000FD: "a stack overflow",
    0xC0000374: "a corrupt heap",
    0xC0000409: "an abort",
}
_WINDOWS_OUTSIDE = {
    0x40010004: "the end of the session",
    0xC0000006: "the loss of the drive that it is on",
    0xC000007B: "a library for another kind of machine",
    0xC0000135: "a missing library",
    0xC0000139: "a library of the wrong version",
    0xC000013A: "Ctrl-C, or the closing of its console",
    0xC0000142: "a library that could not start",
    0xC000026B: "the end of the session",
}


def explain_exit(code: int) -> tuple[str | None, bool]:
    """The signal or the crash that an exit code stands for, if any, and if it came from outside.

    SIGTERM and SIGKILL do, also as a shell reports them. SIGSEGV and SIGFPE do not.
    """
    if code in _WINDOWS_CRASHES or code in _WINDOWS_OUTSIDE:
        return (_WINDOWS_CRASHES | _WINDOWS_OUTSIDE)[code], code in _WINDOWS_OUTSIDE
    if code < 0:
        name = {each.value: each.name for each in signal.Signals}.get(-code, f"signal {-code}")
    elif code in _SHELL_CODES and sys.platform != "win32":
        name = _SHELL_CODES[code]
    else:
        return None, False
    if name in _SENT or -code not in set(signal.Signals):
        return name, name in _SENT
    return f"{name} ({signal.strsignal(-code)})", False


def killed_for_memory(code: int | None, earlier_kills: int | None) -> bool:
    """`earlier_kills` is what `count_memory_kills` gave when the process began its work."""
    killed = code is not None and explain_exit(code)[0] == "SIGKILL"
    return killed and earlier_kills != count_memory_kills()


def count_memory_kills() -> int | None:
    """How many processes Linux has killed for lack of memory, in our control group if it says."""
    files = [Path("/proc/vmstat")]
    with suppress(OSError):
        group = Path("/proc/self/cgroup").read_text().rpartition("0::/")[2].strip()
        files.insert(0, Path("/sys/fs/cgroup", group, "memory.events"))
    for file in files:
        with suppress(OSError, IndexError, ValueError):
            return int(file.read_text().split("oom_kill ")[1].split()[0])
    return None
