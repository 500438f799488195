"""Designs a cascade of reactors that OpenModelica compiles. Its `omc` must be on the PATH."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import asktell as at
from asktell_simulators import Command

PROBLEM = at.Problem(
    variables=[
        at.Integer("n", 1, 6),
        at.Real("V", 0.1, 4),
        at.Real("Tc", 290, 380, unit="K"),
        at.Real("UA", 0, 6),
    ],
    minimize="cost",
    constraints=[at.AtLeast("product", 0.7), at.AtMost("peak", 350, unit="K")],
)
BUILD = """
loadFile("Cascade.mo");
buildModel(Cascade, stopTime=60, tolerance=1e-8, outputFormat="csv",
  variableFilter="b.6.|Tmax|cost");
getErrorString();
"""


def build(folder):
    """omc exits with 0 when a model does not compile, so look for the program."""
    folder.mkdir(exist_ok=True)
    (folder / "Cascade").unlink(missing_ok=True)
    shutil.copy(Path(__file__).with_name("Cascade.mo"), folder)
    (folder / "build.mos").write_text(BUILD)
    log = subprocess.run(["omc", "build.mos"], cwd=folder, capture_output=True, text=True)
    if not (folder / "Cascade").exists():
        sys.exit(f"The model did not compile:\n{log.stdout}{log.stderr}")


def cascade(folder):
    return Command(
        [
            "./Cascade",
            "-inputPath={root_folder}",
            "-override=n={n},V={V},Tc={Tc},UA={UA}",
            "-r=r.csv",
        ],
        root=folder,
        results="r.csv",
        outputs={"cost": {"last": "cost"}, "product": {"last": "b[6]"}, "peak": {"last": "Tmax"}},
        final_time=60,  # A runaway leaves a file that ends early.
        # A name that it cannot set is only a warning, and the default value is used.
        forbid=["override variable name not found", "not possible to override"],
        timeout=60,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default="cascade-build", help="where to compile")
    parser.add_argument("--budget", type=int, default=400)
    parser.add_argument("--workers", type=int, default=2)
    options = vars(parser.parse_args())
    if not shutil.which("omc"):
        sys.exit("This needs OpenModelica's omc, as in conda-forge's package omcompiler.")
    build(folder := options.pop("folder"))
    print(at.optimize(cascade(folder), PROBLEM, seed=1, **options))
