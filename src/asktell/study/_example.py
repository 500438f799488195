"""The study that `asktell init` writes."""

import os
import shutil
from pathlib import Path

from asktell.system import write_whole

_FOLDER = Path(__file__).with_name("example")


def write_example(target: Path) -> list[Path]:
    """Writes the study and its simulator, into a folder or under the study's name."""
    study = target if target.suffix == ".toml" else target / "study.toml"
    files = {study: "study.toml", study.with_name("reactor.py"): "reactor.py"}
    for path in *files, study.with_suffix(".db"):
        if path.exists():
            raise ValueError(f"{path} exists already. Name a new folder: `asktell init FOLDER`.")
    # Alone, a script is run by our own Python. On Windows, python3 may only open the app store.
    python = '"python3", ' if os.name != "nt" and shutil.which("python3") else ""
    study.parent.mkdir(parents=True, exist_ok=True)
    for path, source in files.items():
        text = (_FOLDER / source).read_text(encoding="utf-8")
        write_whole(path, text.replace('"python3", ', python))
    return list(files)
