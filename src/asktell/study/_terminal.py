"""Prints what users and simulators wrote, so that it cannot steer the terminal."""

import re

import click

# Control characters but for tab and line feed, those that reorder text, and halves of characters.
_UNSAFE = re.compile(
    "[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def inert(text: str) -> str:
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(text: str) -> str:
    return inert(text).replace("\n", r"\n")


def say(*lines: object) -> None:
    click.echo(inert("\n".join(map(str, lines))))


def note(message: object) -> None:
    """For what is no part of the answer, and so must stay out of a pipe."""
    click.echo(inert(str(message)), err=True)
