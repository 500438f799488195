"""The fingerprint of a `Command`."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from asktell.system import fingerprint
from asktell_simulators._inputs import Inputs
from asktell_simulators._process import environment

# These change no output. A study sets `expect` from its constraints.
_IDLE = {"root", "workdir", "keep", "expect", "kill", "grace", "detach", "cancel", "job"}
_IDLE |= {"retry", "retry_codes", "retry_wait"}
_WITH_FILES = {"command", "env", "files", "templates"}
_UNDER_ROOT = re.compile(r"""\{root_folder\}[/\\]([^\s"';,]+)""")
_REDIRECTED = re.compile(r""">\s*["']?(?:\{root_folder\}[/\\])?([^\s"';,&|>]+)""")


def version_of(
    command: Any, steps: Iterable[tuple[str, ...]], inputs: Inputs, written: Iterable[str]
) -> str:
    names = {field.name for field in attrs.fields(type(command)) if field.init}
    rules = {name: getattr(command, name) for name in sorted(names - _IDLE - _WITH_FILES)}
    env = {name: str(value) for name, value in command.env.items()}
    templates = {name: each.text for name, each in sorted(inputs.templates.items())}
    texts = [*(word for words in steps for word in words), *env.values(), *templates.values()]
    included = [found for text in texts for found in _UNDER_ROOT.findall(text)]
    # Templates were read once, and a file that the program writes is no input.
    read_already = [name for name in templates if name not in inputs.files]
    logs = [found for text in texts for found in _REDIRECTED.findall(text)]
    skip = [str(inputs.workdir), *read_already, *written, *logs]
    files = fingerprint([steps, env, inputs.files, included], inputs.root, skip=skip)
    programs = [_contents(words[0], inputs, env) for words in steps]
    return fingerprint([rules, list(templates.items()), files, programs])


def _contents(word: str, inputs: Inputs, env: dict[str, str]) -> str | None:
    """Of a program on the PATH, wherever that leads."""
    with suppress(ValueError):
        path = Path(inputs.program(word, environment(env), "command")[-1])
        return fingerprint(path, path.parent) if path.is_absolute() else None
    return None
