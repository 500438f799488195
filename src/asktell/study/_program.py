"""What all commands share: how they end, and how they speak of trouble."""

import enum
import re
import warnings
from typing import Any

import click

from asktell import PartError
from asktell.study._terminal import keep_letters, note

# The library's advice, for a user who writes no Python.
_REWORDED = {
    "result.history.cause lists": "`asktell status` counts",
    "Add it, or tell an at.Failure.": "Have the simulator give it.",
    'decimal = "." or decimal = ",".': "--decimal point or --decimal comma.",
    "but it is wanted in": "but the study's is",
    "with sheet=.": "with --sheet.",
    "take them back with at.Store(path, problem).retry()": "`asktell retry` takes them back",
    "asynchronous=True": "asynchronous = true",
    "another run, which has locked it. Wait for that to end, or call close() on the optimizer "
    "that has it open. at.load() can read it meanwhile.": "a run. Repeat this command when that "
    "has ended, or stop it with Ctrl-C. `asktell status` works meanwhile.",
    "noisy=True": "noisy = true",
    "log=True": "log = true",
}
_TRACEBACK = re.compile(r"^Traceback \(most recent call last\):.*\n", re.M | re.DOTALL)


class Exit(enum.IntEnum):
    FAILED = 1  # The simulator or the algorithm.
    MISTAKE = 2  # In the command, the study file or a table. It is click's own code for that.
    UNAVAILABLE = 3  # The store, or another file.
    INTERRUPTED = 130


class Program(click.Group):
    """Turns errors into a message and an exit code, and warnings into plain lines."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # In the order of use, and not of the alphabet.

    def invoke(self, ctx: click.Context) -> Any:
        keep_letters()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", UserWarning)
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except BrokenPipeError:  # As after `| head`, which click ends in silence.
            raise
        except KeyboardInterrupt:
            note("\nInterrupted.")
            ctx.exit(Exit.INTERRUPTED)
        except (PartError, ValueError, ImportError, OSError) as error:
            note(f"Error: {_reworded(error)}")
            ctx.exit(_code_of(error))


def _code_of(error: Exception) -> Exit:
    if isinstance(error, PartError):
        return Exit.FAILED
    missing = isinstance(error, FileNotFoundError)
    return Exit.UNAVAILABLE if isinstance(error, OSError) and not missing else Exit.MISTAKE


def _reworded(message: object) -> str:
    text = str(message)
    if isinstance(message, OSError) and message.filename:
        text = f"{message.filename}: {message.strerror}."
    for theirs, ours in _REWORDED.items():
        text = text.replace(theirs, ours)
    return text


def _show_warning(message: object, *_where: object, **_more: object) -> None:
    note(_TRACEBACK.sub("", _reworded(message)))  # The cause stands before it.
