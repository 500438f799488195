"""Whether a program's run was a success, and if not, whose fault that is."""

import os
import signal
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import attrs

from asktell.system import explain_exit
from asktell_simulators import _text
from asktell_simulators._process import Case, MachineFault
from asktell_simulators._trajectories import Failed

_FULL = (
    "No space left on device",
    "Disk quota exceeded",
    "Disc quota exceeded",
    "not enough space on the disk",
)
_MAKE_ROOM = "Make room there, or set workdir to another place."
# How shells and the loader say that they could not start a program. A program may use 127 too.
_NOT_STARTED = "not found", "No such file", "Permission denied", "shared libraries", "cannot exec"
_NOT_RECOGNIZED = 9009  # The exit code of cmd.exe for the same.
_PROBE_BYTES = 4096


@attrs.frozen
class Logs:
    folder: Path
    names: tuple[str, ...]

    def holding(self, sought: Iterable[str]) -> list[str]:
        """Those of the texts that are in a log."""
        found: set[str] = set()
        wanted = list(sought)
        for name in self.names:
            if wanted and (self.folder / name).is_file():
                for line in _text.lines(self.folder / name):
                    found.update([text for text in wanted if text in line])
        return [text for text in wanted if text in found]

    def tails(self) -> list[str]:
        return [f"{name}: {line}" for name in self.names for line in _text.tail(self.folder / name)]


def failed_exit(code: int, logs: Logs) -> Failed:
    """What it means that a program ended with a code that is not a success's."""
    cause, outside = explain_exit(code)
    if code < 0 and os.name != "nt":
        text = f"was killed by signal {-code} ({signal.strsignal(-code)})"
    elif code < 0:
        text = "was stopped from outside"
    else:
        text = f"ended with exit code {code:{'#x' if code >= 2**30 else 'd'}}"
        text += f", which stands for {cause}" if cause else ""
    if outside:
        return MachineFault(f"{text}\nThat is not the design's doing, so the trial can run again.")
    ends = "\n".join(logs.tails()) if code in (126, 127) else ""
    if any(each in ends for each in _NOT_STARTED) or (code == _NOT_RECOGNIZED and os.name == "nt"):
        return MachineFault(f"{text}, as a program could not be started\nSee that it is installed.")
    return Failed(text)


def check_room(folder: Path) -> None:
    """A program on a full disk may exit with 0, and leave a number that lacks its last digits."""
    probe = folder / ".asktell-probe"
    try:
        probe.write_bytes(os.urandom(_PROBE_BYTES))  # No file system can compress it.
    except OSError as error:
        if isinstance(error, PermissionError) and not os.access(folder, os.W_OK):
            return  # The program has protected its results.
        raise MachineFault(
            f"could not write in {folder.parent}: {error.strerror}\n{_MAKE_ROOM}"
        ) from None
    finally:
        with suppress(OSError):
            probe.unlink()


def blamed_on_disk(failed: Failed, logs: Logs) -> Failed:
    """There may be room again by now, as programs remove what they could not finish."""
    if not isinstance(failed, MachineFault):
        ends = "\n".join(logs.tails())
        for text in _FULL:
            if text in ends:
                return MachineFault(f"found a disk full: {text}\n{_MAKE_ROOM}")
    return failed


def check_texts(logs: Logs, require: tuple[str, ...], forbid: tuple[str, ...]) -> None:
    found = logs.holding([*forbid, *require])
    if forbidden := [text for text in forbid if text in found]:
        raise Failed(f"printed {forbidden[0]!r}")
    if missing := [text for text in require if text not in found]:
        raise Failed(f"did not print {missing[0]!r}")


def check_written(case: Case) -> None:
    for name, before in case.stamps.items():
        if before and before == stamp(case.folder / name):
            raise Failed(f"did not write {name}")


def stamp(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None
