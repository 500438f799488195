import csv
import io
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from asktell.study._cli import main

STUDY = """\
minimize = "cost"
algorithm = { name = "de", population = 6 }
budget = 18
seed = 1
workers = 4

[variables]
volume = { type = "real", lower = 0.1, upper = 4000, log = true, unit = "m3" }
tanks = { type = "integer", lower = 1, upper = 6 }
packing = { type = "categorical", choices = ["raschig", "pâll"] }

[constraints]
purity = { at_least = 0.7 }
"""


class User:
    """Types commands in a folder that holds study.toml."""

    def __call__(self, command, *arguments, code=0, study="study.toml", input=None):
        words = [command, *filter(None, [study]), *arguments]
        done = CliRunner().invoke(main, words, input=input, catch_exceptions=False)
        assert done.exit_code == code, done.output
        return done

    def write(self, name, text, encoding="utf-8"):
        Path(name).write_bytes(text.encode(encoding))
        return name

    def edit(self, old, new):
        text = Path("study.toml").read_text(encoding="utf-8")
        assert old in text
        self.write("study.toml", text.replace(old, new, 1) if old else text + new)

    def rows(self, *words, **options):
        return list(csv.DictReader(io.StringIO(self(*words, **options).stdout)))

    def status(self):
        return json.loads(self("status", "--json").stdout)

    def give(self, command, text, *arguments, code=0, encoding="utf-8"):
        return self(command, self.write("table.csv", text, encoding), *arguments, code=code)

    def refused(self, command, text, *arguments):
        """The message for a table, which has changed nothing."""
        before = self("export").stdout
        message = self.give(command, text, *arguments, code=2).stderr
        assert self("export").stdout == before
        return message


@pytest.fixture
def user(ram_path, monkeypatch):
    monkeypatch.chdir(ram_path)
    made = User()
    made.write("study.toml", STUDY)
    return made
