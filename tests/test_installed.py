"""The package and the plugin template work once installed, away from this checkout."""

import os
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import asktell as at

ROOT = Path(__file__).parents[1]
TEMPLATE = ROOT / "examples" / "plugin-template"
RUN = """
import sys, asktell as at
assert at.__file__.startswith(sys.prefix)
line = at.Problem.box([-1], [2])
result = at.optimize(lambda t: t.x @ t.x, line, sys.argv[1], budget=600, seed=1)
assert result.objective < 1e-3
print(*at.registered("algorithm"))
"""


def needed(requirements):
    for requirement in map(Requirement, requirements):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            yield (found := distribution(requirement.name))
            yield from needed(found.requires or [])


class Environment:
    """Has pytest and the required dependencies, linked from ours so that no index is needed."""

    def __init__(self, folder):
        self.folder = folder
        venv.create(folder, symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
        self.python, self.packages = Path(paths["scripts"], "python"), Path(paths["purelib"])
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        for found in needed([*project["dependencies"], "pytest"]):
            for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (link := self.packages / top).exists():
                    link.symlink_to(found.locate_file(top))

    def install(self, source):
        pytest.importorskip("pip")
        pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
        options = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
        subprocess.run([*pip, "install", *options, "--target", self.packages, source], check=True)

    def run(self, *arguments):
        env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        command = [self.python, "-W", "error", *arguments]
        done = subprocess.run(command, cwd=self.folder, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


def test_the_wheel_finds_its_plugins_and_a_third_partys(tmp_path):
    environment = Environment(tmp_path)
    environment.install(ROOT)
    assert environment.run("-c", RUN, "auto").split() == at.registered("algorithm")
    assert (environment.packages / "asktell" / "py.typed").exists()
    environment.install(TEMPLATE)
    assert "crowding-de" in environment.run("-c", RUN, "crowding-de")
    assert " passed" in environment.run("-m", "pytest", "-p", "no:cacheprovider", TEMPLATE)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_an_install_from_git_finds_its_plugins(tmp_path):
    environment = Environment(tmp_path)
    environment.install(f"git+{ROOT.as_uri()}")
    assert "eacop" in environment.run("-c", RUN, "de").split()
