"""The text that a program left in its folder."""

from collections.abc import Iterator
from pathlib import Path

from asktell.system import read_lines
from asktell_simulators._trajectories import Failed


def written(path: Path) -> Path:
    if not path.is_file():
        raise Failed(f"did not write {path.name}")
    return path


def lines(path: Path) -> Iterator[str]:
    return read_lines(written(path))


def tail(path: Path, count: int = 8) -> list[str]:
    """The last lines that hold something, fit for a terminal."""
    if not path.is_file():
        return []
    found = [line.strip()[-300:] for line in read_lines(path, 4000) if line.strip()][-count:]
    return ["".join(char if char.isprintable() else " " for char in line) for line in found]
