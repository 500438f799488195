"""Prints what users and simulators wrote, so that it cannot steer the terminal."""

import click

from asktell.system import inert


def one_line(text: str) -> str:
    return inert(text).replace("\n", r"\n")


def say(*lines: object) -> None:
    click.echo(inert("\n".join(map(str, lines))))


def note(message: object) -> None:
    """For what is no part of the answer, and so must stay out of a pipe."""
    click.echo(inert(str(message)), err=True)
