import pytest

from asktell_simulators import Command
from platforms import PYTHON, WINDOWS


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def python():
    """Makes a `Command` of Python code, which has os, sys, time and `write(name, text)` at hand."""
    start = (
        "import os, sys, time\ndef write(name, text):\n with open(name, 'w') as f: f.write(text)\n"
    )
    return lambda code, *arguments, **options: Command(
        [*PYTHON, start + code, *arguments], **options
    )


@pytest.fixture
def shell():
    """Makes a `Command` of a shell script."""
    if WINDOWS:
        pytest.skip("needs a POSIX shell")
    return lambda script, *arguments, **options: Command(
        ["sh", "-c", script, "sh", *arguments], **options
    )
