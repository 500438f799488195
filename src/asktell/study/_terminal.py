"""Prints what users and simulators wrote, so that it cannot steer the terminal."""

import io
import os
import sys

import click

from asktell._inert import inert


def keep_letters() -> None:
    """A terminal may lack a user's letters, and so does the code page that Windows gives a pipe."""
    code_page = os.name == "nt" and "PYTHONIOENCODING" not in os.environ
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if code_page else None, errors="backslashreplace")


def one_line(text: str) -> str:
    return inert(text).replace("\n", r"\n")


def say(*lines: object) -> None:
    click.echo(inert("\n".join(map(str, lines))))


def note(message: object) -> None:
    """For what is no part of the answer, and so must stay out of a pipe."""
    click.echo(inert(str(message)), err=True)
