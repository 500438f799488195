"""Lets one test hold on POSIX and on Windows."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
only_posix = pytest.mark.skipif(WINDOWS, reason="is about POSIX")
only_linux = pytest.mark.skipif(sys.platform != "linux", reason="is about Linux")
only_windows = pytest.mark.skipif(not WINDOWS, reason="is about Windows")

# In a virtual environment on Windows, sys.executable is a launcher with another process id.
PYTHON = [sys._base_executable, "-I", "-S", "-c"]
SLEEP = [*PYTHON, "import time; time.sleep(600)"]
# Options for Popen, for a program with a terminal of its own.
APART = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {"start_new_session": True}
CRASH = (  # ctypes catches an access violation within a call, so on Windows a thread makes it.
    "import ctypes, time; ctypes.windll.kernel32.CreateThread(0, 0, 8, 0, 0, 0); time.sleep(600)"
    if WINDOWS
    else "import ctypes, resource as r; r.setrlimit(r.RLIMIT_CORE, (0, 0)); ctypes.string_at(0)"
)
CRASHED = "an access violation" if WINDOWS else "SIGSEGV"
_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def press_ctrl_c(process):
    """At the terminal of a process that was started `APART`."""
    if WINDOWS:
        subprocess.run([*PYTHON, _CTRL_C, str(process.pid)], check=True)
    else:
        os.killpg(process.pid, signal.SIGINT)


def kill_outright(process):
    if WINDOWS:
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGKILL)


def is_alive(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(condition):
    deadline = time.monotonic() + 60  # Only a test that fails waits so long.
    while not condition():
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.02)
