"""Tells whether a simulator, an algorithm or a problem is still the one that a stored run used."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from asktell.system._digest import digest_of

# A file may be named within a text, as in --deck=input.dat or sh -c "./solve < input.dat".
_WORD = re.compile(r"""[^\s=,;<>|&"']+""")
# What a study leaves in its own folder: the store with its side files, and compiled scripts.
_LEFT_BY_RUNS = re.compile(r"\..*|__pycache__|.*\.db([-.]\w+)?")


def fingerprint(
    value: object,
    root: str | os.PathLike[str] | None = None,
    *,
    skip: Iterable[str | os.PathLike[str]] = (),
) -> str:
    """A short digest of data, and of the code of the functions and classes in it.

    It is the same in every process.

    Args:
        value: Anything, such as a simulator's options by name.
        root: The folder that relative paths start from. With it, the contents of the files that
            `value` names count too, in any text or path among its lists and mappings. So do those
            of a folder that lies within `root` or is given as a `Path`, but for hidden files and
            stores. Where `root` itself lies does not count, nor does the order of a mapping.
        skip: Files and folders whose contents never count, such as those that a run writes.
    """
    if root is None:
        return digest_of(value)
    base = Path(os.path.abspath(root))
    return digest_of(
        _Files(base, {Path(os.path.abspath(base / each)) for each in skip}).seen(value)
    )


@attrs.frozen
class _Files:
    root: Path
    skipped: set[Path]

    def seen(self, value: Any) -> Any:
        """The value, with the contents of each file beside its name."""
        match value:
            case Mapping():
                return [(key, self.seen(value[key])) for key in sorted(value, key=str)]
            case list() | tuple():
                return [self.seen(each) for each in value]
            case str() | os.PathLike():
                text = os.fsdecode(value)
                words = dict.fromkeys([text, *_WORD.findall(text)] if text is value else [text])
                contents = [self._named(word, any_folder=text is not value) for word in words]
                portable = text.replace(f"{self.root}{os.sep}", "").replace(os.sep, "/")
                return ["." if text == str(self.root) else portable, contents]
        return value

    def _named(self, word: str, any_folder: bool) -> list[tuple[str, str]]:
        path = Path(os.path.abspath(self.root / os.path.expanduser(word.replace("\0", ""))))
        # A text such as "/scratch" is no reason to read a whole file system.
        if os.path.isdir(path) and not (any_folder or self.root in path.parents):
            return []
        return [(each.relative_to(path).as_posix(), _hash(each)) for each in self._below(path)]

    def _below(self, path: Path, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
        if path in self.skipped:
            return
        if os.path.isfile(path):
            yield path
        elif os.path.isdir(path) and os.access(path, os.R_OK) and path.resolve() not in above:
            for name in sorted(os.listdir(path)):
                if not _LEFT_BY_RUNS.fullmatch(name):
                    yield from self._below(path / name, above | {path.resolve()})


def _hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:  # A program may be there to be run, and not to be read.
        return "unreadable"
