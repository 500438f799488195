import pytest

from asktell_simulators import Command


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shell():
    """Makes a `Command` of a shell script, which starts faster than one in Python."""
    return lambda script, *arguments, **options: Command(
        ["sh", "-c", script, "sh", *arguments], **options
    )
