"""Writes files so that a full disk or a kill never leaves one cut short."""

import contextlib
import errno
import os
import shutil
from pathlib import Path


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Writes a file, and replaces an earlier one only once all is on disk.

    Text is written as UTF-8, with its line ends as they are. The earlier file's permissions stay,
    and so does a symbolic link to it. An `OSError` names the file.
    """
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        kept = " The earlier file is unchanged." * os.path.isfile(target)
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cure = "Make room" if full else "Check that it and its folder can be written"
        message = f"{error.strerror}.{kept} {cure}, or name another place"
        raise OSError(error.errno, message, os.fspath(path)) from None


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            with contextlib.suppress(OSError):  # There may be no earlier file, or no modes.
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # A network drive may report a full disk only here.
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
