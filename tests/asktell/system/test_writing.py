"""A file is replaced only when its successor is whole."""

import contextlib
import os
import signal

import pytest
from click.testing import CliRunner

import asktell as at
from asktell.comparison import compare
from asktell.study._cli import main
from asktell.system import write_whole
from helpers import bowl, cube

resource = pytest.importorskip("resource")


@contextlib.contextmanager
def room_for(size):
    """No file can grow past this size, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_link_and_the_permissions_stay(tmp_path):
    (file := tmp_path / "file").write_text("old")
    file.chmod(0o640)
    (link := tmp_path / "link").symlink_to(file)
    write_whole(link, "né\r\n")
    assert (link.is_symlink(), file.stat().st_mode & 0o777) == (True, 0o640)
    assert contents(tmp_path) == dict.fromkeys(["file", "link"], "né\r\n".encode())


def test_a_pipe_is_written_to(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, b"data")
        assert reader.read() == b"data"


@pytest.mark.parametrize("words", [["export", "a.csv"], ["export", "a.json"], ["report", "a.html"]])
def test_a_full_disk_leaves_the_earlier_export_or_report(ram_path, words):
    at.optimize(bowl, cube(8), "de", budget=300, seed=1, store=ram_path / "run.db")
    (out := ram_path / "out").mkdir()
    command = [
        words[0],
        str(ram_path / "run.db"),
        *["-o"] * ("report" in words),
        f"{out}/{words[1]}",
    ]
    assert CliRunner().invoke(main, command).exit_code == 0
    before = contents(out)
    with room_for(len(before[words[1]]) - 1):
        done = CliRunner().invoke(main, command)
    assert (done.exit_code, contents(out)) == (3, before)
    assert f"{words[1]}: File too large. The earlier file is unchanged. Make room" in done.stderr


def test_and_the_files_of_a_comparison(ram_path):
    comparison = compare(["de"], ["g06"], budget=20, seeds=1)
    comparison.write(ram_path, plots=False)
    before = contents(ram_path)
    with pytest.raises(OSError, match=r"totals\.csv"), room_for(10):
        comparison.write(ram_path, plots=False)
    assert contents(ram_path) == before
