"""Finished runs on disk: a header, then one line of JSON for each run."""

import json
import os
import warnings
from pathlib import Path
from typing import TypeAlias

import attrs

from asktell._text import brief, plural
from asktell.comparison._record import Record

_FORMAT = 1
_HEADER = json.dumps({"asktell": "comparison", "format": _FORMAT}).encode() + b"\n"

Key: TypeAlias = tuple[str, str, int, str]  # Algorithm, problem, seed and settings.


class Store:
    """Lines are only ever appended, so runs made with other settings stay there too."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.records: dict[Key, Record] = {}
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab+") as file:
                file.seek(0)
                content = file.read()
                if _HEADER.startswith(content):  # It is new, or was cut off in its header.
                    file.write(_HEADER[len(content) :])
                    return
                header, *lines, torn = content.split(b"\n") if b"\n" in content else (content, b"")
                self._check(header)
                if torn:
                    file.truncate(len(content) - len(torn))
        except OSError as error:
            raise ValueError(f"The store {path} cannot be opened: {error}. Name a file.") from error
        if damaged := sum(not self._read(line) for line in lines if line.strip()):
            warnings.warn(
                f"Skipped {plural(damaged, 'damaged line')} in {path}. Those runs are made again.",
                stacklevel=3,
            )

    def add(self, record: Record, settings: str) -> None:
        line = json.dumps({"settings": settings, **attrs.asdict(record, recurse=False)})
        data = line.encode() + b"\n"
        try:
            with self.path.open("ab", buffering=0) as file:  # One write, so lines never interleave.
                while data:  # A full disk takes a part, and raises an error only for the rest.
                    data = data[file.write(data) :]
        except OSError as error:
            cure = "The runs so far are kept. Make room, and start the comparison again"
            raise OSError(error.errno, f"{error.strerror}. {cure}", str(self.path)) from None

    def _check(self, header: bytes) -> None:
        try:
            fields = json.loads(header)
            kind, version = fields["asktell"], fields["format"]
        except (ValueError, KeyError, TypeError):
            kind = None
        if kind != "comparison":
            raise ValueError(
                f"{self.path} is not the store of a comparison, and is left as it is. "
                "Name another file."
            )
        if version != _FORMAT:
            raise ValueError(
                f"{self.path} has format {brief(version)}, and this release reads format "
                f"{_FORMAT}. Upgrade asktell, or name another file."
            )

    def _read(self, line: bytes) -> bool:
        try:
            fields = dict(json.loads(line))
            settings = fields.pop("settings")
            record = Record(**fields)
            self.records[record.algorithm, record.problem, record.seed, settings] = record
        except (ValueError, KeyError, TypeError):
            return False
        return True
