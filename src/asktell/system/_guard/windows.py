"""The guard's processes on Windows, which are those of a Job Object."""

# ruff: noqa: E402  (The assertion keeps mypy from reading on, on other platforms.)
import sys

assert sys.platform == "win32"

import _winapi
import ctypes
import msvcrt
import os
import signal
import subprocess
from ctypes import wintypes

from .batch import batch_line, is_batch_file

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.CreateFileW.restype = wintypes.HANDLE
_Handle = wintypes.HANDLE

_CREATE_SUSPENDED = 0x4
_KILL_ON_JOB_CLOSE, _DIE_ON_UNHANDLED_EXCEPTION = 0x2000, 0x400
_ACCOUNTING, _EXTENDED_LIMITS = 1, 9  # The classes of a job's information.
_NO_ERROR_DIALOGS = 0x8003
_APPEND, _READ = 0x120114, 0x80000000  # The first is FILE_GENERIC_WRITE less FILE_WRITE_DATA.
_SHARE_ALL, _OPEN_ALWAYS = 7, 4
_TERMINATED = 0xC000013A  # The exit code after Ctrl-C.


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("working_set", ctypes.c_size_t * 2),
        ("processes", wintypes.DWORD),
        ("affinity", ctypes.c_size_t),
        ("classes", wintypes.DWORD * 2),
        ("io", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    )


class _Accounts(ctypes.Structure):
    """JOBOBJECT_BASIC_ACCOUNTING_INFORMATION."""

    _fields_ = (
        ("times", ctypes.c_int64 * 4),
        ("page_faults", wintypes.DWORD),
        ("total", wintypes.DWORD),
        ("active", wintypes.DWORD),
        ("terminated", wintypes.DWORD),
    )


def open_answers(handle: int) -> int:
    os.set_handle_inheritable(handle, False)
    return msvcrt.open_osfhandle(handle, os.O_WRONLY)


class Family:
    """All that the guard has started. Windows ends them if the guard itself is killed."""

    def __init__(self, owner: int, env: dict[str, str], detach: bool) -> None:
        self.stop_signal = 0
        self._env, self._detach = env, detach
        self._handles: dict[int, int] = {}
        self._orders = msvcrt.get_osfhandle(0)
        self._job = _Handle(_checked(_kernel.CreateJobObjectW(None, None)))
        # A crash or a missing library would open a dialog, and wait for a click.
        limits = _Limits(flags=_KILL_ON_JOB_CLOSE | _DIE_ON_UNHANDLED_EXCEPTION)
        _kernel.SetErrorMode(_NO_ERROR_DIALOGS)
        record = ctypes.byref(limits), ctypes.sizeof(limits)
        _checked(_kernel.SetInformationJobObject(self._job, _EXTENDED_LIMITS, *record))
        signal.signal(signal.SIGBREAK, self._stop)

    def start(self, argv: list[str], stdout: str, stderr: str, inherit: list[int]) -> int:
        program, line = os.path.abspath(argv[0]), subprocess.list2cmdline(argv)
        if is_batch_file(program):
            line = batch_line([program, *argv[1:]])
            program = os.path.join(os.environ["SYSTEMROOT"], "System32", "cmd.exe")
        streams = [
            _open(os.devnull, _READ),
            _open(stdout, _APPEND) if stdout else _own(_winapi.STD_OUTPUT_HANDLE),
            _open(stderr, _APPEND) if stderr else _own(_winapi.STD_ERROR_HANDLE),
        ]
        startup = subprocess.STARTUPINFO(dwFlags=subprocess.STARTF_USESTDHANDLES)
        startup.hStdInput, startup.hStdOutput, startup.hStdError = streams
        startup.lpAttributeList = {"handle_list": [*streams, *inherit]}
        # It must be in the job before it can start another.
        flags = _CREATE_SUSPENDED | subprocess.CREATE_NEW_PROCESS_GROUP * self._detach
        try:
            process, thread, pid, _ = _winapi.CreateProcess(
                program, line, None, None, True, flags, self._env, None, startup
            )
        finally:
            for handle in *streams, *inherit:
                _winapi.CloseHandle(handle)
        try:
            _checked(_kernel.AssignProcessToJobObject(self._job, _Handle(process)))
        except OSError:
            _winapi.TerminateProcess(process, _TERMINATED)
            raise
        _kernel.ResumeThread(_Handle(thread))
        _winapi.CloseHandle(thread)
        self._handles[pid] = process
        return pid

    def exit_code(self, pid: int) -> int | None:
        ended = _winapi.WaitForSingleObject(self._handles[pid], 0) == _winapi.WAIT_OBJECT_0
        return _winapi.GetExitCodeProcess(self._handles[pid]) if ended else None

    def is_dismissed(self) -> bool:
        try:
            return bool(self.stop_signal or _winapi.PeekNamedPipe(self._orders, 0)[0])
        except OSError:  # The owner is dead.
            return True

    def pause(self, seconds: float, listen: bool = False) -> None:
        """Sleeps until a program ends. A pipe cannot be waited for, so the sleep is short."""
        running = [handle for pid, handle in self._handles.items() if self.exit_code(pid) is None]
        if running:
            _winapi.WaitForMultipleObjects(running, False, int(1000 * seconds))
        else:
            _kernel.Sleep(5)

    def is_alive(self) -> bool:
        accounts = _Accounts()
        record = ctypes.byref(accounts), ctypes.sizeof(accounts)
        _checked(_kernel.QueryInformationJobObject(self._job, _ACCOUNTING, *record, None))
        return bool(accounts.active)

    def ask_to_end(self) -> bool:
        """Sends Ctrl-Break to the program's group, which is known only while the program runs."""
        running = [pid for pid in self._handles if self.exit_code(pid) is None]
        for pid in running * self._detach:
            _kernel.GenerateConsoleCtrlEvent(signal.CTRL_BREAK_EVENT, pid)
        return bool(running)

    def kill(self, spare_latecomers: bool = False) -> bool:
        """True if any process was left. A job ends as a whole, so none is spared."""
        left = self.is_alive()
        _kernel.TerminateJobObject(self._job, wintypes.UINT(_TERMINATED))
        return left

    def _stop(self, *_: object) -> None:
        self.stop_signal = int(signal.SIGTERM)


def _checked(result: int | None) -> int:
    if not result or result == _Handle(-1).value:
        raise ctypes.WinError(ctypes.get_last_error())
    return result


def _open(path: str, access: int) -> int:
    """Shared with all, so that a log can be read meanwhile, and its folder removed."""
    rights = wintypes.DWORD(access), _SHARE_ALL
    handle = _checked(_kernel.CreateFileW(path, *rights, None, _OPEN_ALWAYS, 0, None))
    os.set_handle_inheritable(handle, True)
    return handle


def _own(stream: int) -> int:
    """A copy of one of the guard's streams, which under pythonw.exe it may lack."""
    this = _winapi.GetCurrentProcess()
    try:
        handle = _winapi.GetStdHandle(stream) or 0
        return _winapi.DuplicateHandle(this, handle, this, 0, True, _winapi.DUPLICATE_SAME_ACCESS)
    except OSError:
        return _open(os.devnull, _APPEND)
