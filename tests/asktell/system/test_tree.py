"""A program with all that it starts."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from asktell.system import ProcessTree, _exits, _stopwatch, explain_exit, remove_folder
from platforms import (
    APART,
    CRASH,
    CRASHED,
    PYTHON,
    SLEEP,
    WINDOWS,
    WINE,
    is_alive,
    kill_outright,
    only_linux,
    only_posix,
    only_windows,
    wait_until,
)

# It leaves a child that has lost its parent, and then waits beside another.
FAMILY = f"""
import os, subprocess, sys
start = "import subprocess; print(subprocess.Popen(%r, stdout=-3, stderr=-3).pid)" % {SLEEP!r}
orphan = int(subprocess.check_output([*{PYTHON!r}, start]))
child = subprocess.Popen({SLEEP!r}, **{APART!r})
with open("new", "w") as file:
    print(os.getpid(), orphan, child.pid, file=file)
os.rename("new", "pids")
child.wait()
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def family():
    wait_until(Path("pids").exists)
    return [int(pid) for pid in Path("pids").read_text().split()]


def test_a_program_gets_its_folder_environment_and_arguments_and_appends_to_its_logs():
    Path("here").mkdir()
    Path("here/out").write_text("earlier\n")
    words = ['a "b" \\', "", "é & %PATH% $HOME *"]
    code = "import os, sys; print(ascii([sys.argv[1:], os.environ['A'], sys.stdin.read()]))"
    options = {"cwd": "here", "env": os.environ | {"A": "1"}, "stdout": "out", "stderr": "out"}
    with ProcessTree([*PYTHON, f"{code}; sys.exit('no')", *words], **options) as tree:
        assert tree.wait() == 1
    lines = Path("here/out").read_text().splitlines()
    assert sorted(lines) == [ascii([words, "1", ""]), "earlier", "no"]


def test_what_cannot_be_started_is_an_error():
    with pytest.raises(FileNotFoundError, match="absent"):
        ProcessTree([Path("absent.exe").absolute()])
    with pytest.raises(ValueError, match="null character"):
        ProcessTree([*PYTHON, "a\0b"])


def test_the_end_takes_children_and_orphans_along():
    with ProcessTree([*PYTHON, FAMILY], grace=0.1) as tree:
        pids = family()
        assert (tree.wait(0), pids[0]) == (None, tree.pid)
        assert all(map(is_alive, pids))
    assert not any(map(is_alive, pids))


@only_linux
def test_so_it_does_by_the_means_of_macos(monkeypatch):
    """With no /proc, and no orphans handed over."""
    guard = "import sys; sys.path.append(sys.argv[1]); from _guard import main, posix; "
    monkeypatch.setattr("asktell.system._tree._GUARD", f"{guard}posix._LINUX = False; main.main()")
    test_the_end_takes_children_and_orphans_along()


def test_nothing_outlives_an_owner_that_is_killed():
    code = f"import asktell; asktell.system.ProcessTree({[*PYTHON, FAMILY]!r}, grace=0.1).wait()"
    with subprocess.Popen([sys.executable, "-c", code], **APART) as owner:
        try:
            pids = family()
        finally:
            kill_outright(owner)
    wait_until(lambda: not any(map(is_alive, pids)))


def test_a_guard_that_is_killed_reads_as_a_signal_from_outside():
    with ProcessTree(SLEEP) as tree:
        psutil.Process(tree.pid).parent().kill()
        assert explain_exit(tree.wait()) == ("SIGTERM", True)
    wait_until(lambda: not is_alive(tree.pid))


def test_a_crash_is_the_programs_own():
    with ProcessTree([*PYTHON, CRASH]) as tree:
        cause, outside = explain_exit(tree.wait())
    assert cause.startswith(CRASHED)
    assert not outside


@only_linux
def test_sigkill_comes_from_outside_unless_memory_ran_out(monkeypatch):
    with ProcessTree(SLEEP) as tree:
        os.kill(tree.pid, signal.SIGKILL)
        assert explain_exit(tree.wait()) == ("SIGKILL", True)
    assert not tree.out_of_memory
    more = _exits.count_memory_kills() + 1
    monkeypatch.setattr(_exits, "count_memory_kills", lambda: more)
    assert tree.out_of_memory


@pytest.mark.skipif(WINE, reason="Wine does not say that a process is suspended")
def test_time_in_which_a_solver_is_suspended_does_not_count():
    with ProcessTree([*PYTHON, FAMILY], grace=0) as tree:
        solver = psutil.Process(family()[0 if WINDOWS else 2])
        solver.suspend()
        wait_until(lambda: _stopwatch._is_suspended(tree.pid))
        resumed = threading.Event()
        threading.Timer(1.5, lambda: resumed.set() or solver.resume()).start()
        assert tree.wait(0.7) is None
        assert resumed.is_set()


def test_nor_does_time_in_which_the_machine_sleeps(monkeypatch):
    stopwatch, later = _stopwatch.Stopwatch(os.getpid(), 60), time.monotonic() + 3600
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert 59 < stopwatch.left() < 60


def test_a_folder_is_removed_with_what_is_read_only():
    Path("trial/deep").mkdir(parents=True)
    Path("trial/deep/deck").touch()
    Path("trial/deep/deck").chmod(0o444)
    Path("trial/deep").chmod(0o555)
    remove_folder("trial")
    assert not Path("trial").exists()


@only_posix
def test_what_a_link_leads_to_stays():
    Path("trial").mkdir()
    Path("library").mkdir()
    Path("library/part").touch()
    Path("trial/link").symlink_to("../library")
    remove_folder("trial")
    assert [*map(str, sorted(Path().rglob("*")))] == ["library", "library/part"]


def test_a_folder_with_a_file_that_is_still_open_is_removed():
    Path("trial").mkdir()
    with open("trial/log", "w") as log:
        threading.Timer(0.1 * WINDOWS, log.close).start()
        remove_folder("trial")
    assert not Path("trial").exists()


@only_windows
def test_a_batch_file_is_not_run_in_a_network_folder():
    with pytest.raises(ValueError, match="Map the share to a drive letter"):
        ProcessTree(["run.bat"], cwd=r"\\server\share\trial")
