"""What a trial's folder holds before the program starts."""

import json
import os
import shutil
import stat
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from asktell.system import encoding_of
from asktell_simulators._options import as_tuple, inside, offer, path
from asktell_simulators._placeholders import fill

# A script may need the files beside it, so it is run where it is.
_SCRIPTS = {".jar", ".jl", ".js", ".lua", ".m", ".pl", ".py", ".r", ".rb", ".sh", ".tcl"}
_SCRIPTS |= {".bat", ".cmd", ".ps1", ".vbs"}
_WINDOWS_PROGRAMS = (".exe", ".com", ".bat", ".cmd") if os.name == "nt" else ()
_CURE = (
    "Put its interpreter first, or give a file that ends in .exe, .bat or .py."
    if os.name == "nt"
    else "Make it executable with chmod +x, or put its interpreter first."
)
_GLANCE = 100_000  # Characters.


def placed(given: Any, root: Path, option: str) -> dict[str, Path]:
    """The source of each file, by its name in the trial's folder."""
    if isinstance(given, Mapping):
        pairs = [(inside(k, f"A name in {option}"), path(v, option)) for k, v in given.items()]
    else:
        sources = [path(each, option) for each in as_tuple(given)]
        pairs = [(_name_within(source, root), source) for source in sources]
    found: dict[str, Path] = {}
    for name, relative in pairs:
        source = root / relative
        if not (source.is_file() or (source.is_dir() and option == "files")):
            beside = os.listdir(source.parent) if source.parent.is_dir() else []
            hint = offer(source.name, [each for each in beside if each != source.name])
            raise ValueError(f"{option} lists {source}, which is no file. {hint}")
        if found.setdefault(name, source) != source:
            raise ValueError(f"Two {option} would be called {name!r}. Name them in a table.")
    return found


def _name_within(source: Path, root: Path) -> str:
    outside = source.anchor or ".." in source.parts
    return Path(os.path.abspath(root / source)).name if outside else str(source)


@attrs.frozen
class Template:
    """Keeps its encoding, its line ends and its mode, so that only the placeholders change."""

    text: str
    encoding: str
    mode: int

    @classmethod
    def read(cls, source: Path) -> "Template":
        data, mode = source.read_bytes(), source.stat().st_mode | stat.S_IWUSR
        for encoding in encoding_of(data), "cp1252":
            try:
                return cls(data.decode(encoding), encoding, mode)
            except UnicodeDecodeError:
                continue
        return cls(data.decode("latin-1"), "latin-1", mode)

    def write(self, target: Path, values: Mapping[str, Any]) -> None:
        target.unlink(missing_ok=True)  # A copy may be in the way, and read-only.
        target.write_bytes(fill(self.text, values, columns=True).encode(self.encoding))
        target.chmod(self.mode)


@attrs.frozen
class Inputs:
    root: Path
    workdir: Path
    files: dict[str, Path]
    templates: dict[str, Template]

    def write(self, folder: Path, params: Mapping[str, Any], values: Mapping[str, Any]) -> None:
        for name, source in self.files.items():
            self._copy(source, folder / name)
        (folder / "params.json").write_text(json.dumps(params, indent=2, default=str) + "\n")
        for name, template in self.templates.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            template.write(folder / name, values)

    def _copy(self, source: Path, target: Path) -> None:
        if not source.is_dir():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(source, target)
        elif not source.samefile(self.workdir):
            target.mkdir(parents=True, exist_ok=True)
            for each in source.iterdir():
                self._copy(each, target / each.name)

    def program(self, word: str, env: Mapping[str, str], option: str) -> list[str]:
        """The full path of a program, unless it is in the trial's folder, after any interpreter."""
        name = os.path.normpath(word)
        if name in {*self.files, *self.templates}:
            mode = self.templates[name].mode if name in self.templates else None
            mode = mode or self.files[name].stat().st_mode
            if launch := _launched(f".{os.sep}{name}", bool(mode & 0o111)):
                return launch
            raise ValueError(f"{option} begins with {word}, which cannot be run. {_CURE}")
        local = self.root / os.path.expanduser(word)
        on_path = None if os.path.dirname(word) else shutil.which(word, path=env.get("PATH"))
        for found in on_path, *(f"{local}{suffix}" for suffix in ("", *_WINDOWS_PROGRAMS)):
            if found and os.path.isfile(found):
                path = str(Path(found).absolute())
                if launch := _launched(path, os.access(path, os.X_OK)):
                    return launch
        if os.path.isfile(local):
            cure = _CURE
        elif " " in word:
            cure = "No shell is used, so give each argument as an item of a list."
        else:
            cure = "Install it, or give its path."
        raise ValueError(
            f"{option} begins with {word!r}, which is no program in {self.root} or on the PATH. "
            + cure
        )

    def named(self, words: Iterable[str]) -> list[Path]:
        """The files under `root` that arguments name."""
        return [self.root / word for word in words if os.path.isfile(self.root / word)]

    def copied_arguments(self, words: Sequence[str]) -> dict[str, str]:
        """The beginning of each file that is an argument, but neither a template nor a script."""
        found = {}
        for word in words:
            name = os.path.normpath(word)
            source = self.files.get(name, self.root / word)
            plain = name not in self.templates and source.suffix.lower() not in _SCRIPTS
            if plain and os.path.isfile(source) and os.access(source, os.R_OK):
                with source.open(encoding="utf-8", errors="replace") as file:
                    found[word] = file.read(_GLANCE)
        return found

    def supply(self, words: Sequence[str], folder: Path, written: Iterable[str]) -> list[str]:
        """Makes arguments that name files under `root` work from the trial's folder.

        Any but a script is copied, in case the program writes to it.
        """
        supplied = []
        for word in words:
            source = self.root / word
            if (
                not os.path.isabs(word)
                and os.path.isfile(source)
                and os.path.normpath(word) not in written
                and not (folder / word).exists()
            ):
                if source.suffix.lower() in _SCRIPTS or ".." in Path(word).parts:
                    word = str(source)
                else:
                    self._copy(source, folder / word)
            supplied.append(word)
        return supplied


def _launched(path: str, executable: bool) -> list[str]:
    """How a file is run, if it can be. A Python script that cannot run itself gets our Python."""
    if path.lower().endswith(_WINDOWS_PROGRAMS) if os.name == "nt" else executable:
        return [path]
    return [sys.executable, path] if path.lower().endswith(".py") else []
