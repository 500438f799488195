import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def without_tables(text):
    return re.sub(r"(?s)(<!-- table \S+ -->\n).*?(?=<!-- end -->)", r"\1", text)


@pytest.mark.parametrize("paper", ["costa", "egea", "espirito_santo", "irizarry", "peraza"])
def test_a_script_makes_every_table_and_picture_of_its_page(paper, tmp_path):
    for extra in ["matplotlib", *["casadi", "optproblems"] * (paper == "egea")]:
        pytest.importorskip(extra)
    scripts = tmp_path / "benchmarks/reproduction"
    shutil.copytree(ROOT / "benchmarks/reproduction", scripts, ignore=shutil.ignore_patterns("out"))
    name = f"docs/reproduction/{paper.replace('_', '-')}.md"
    text = (ROOT / name).read_text(encoding="utf-8")
    page = tmp_path / name
    page.parent.mkdir(parents=True)
    page.write_text(without_tables(text), encoding="utf-8")

    options = ["--runs", "1", "--budget", "3", "--jobs", "1", "--publish"]
    done = subprocess.run(
        [sys.executable, scripts / f"{paper}.py", *options], capture_output=True, text=True
    )

    assert done.returncode == 0, done.stderr
    filled = page.read_text(encoding="utf-8")
    assert len(re.findall(r"<!-- table \S+ -->\n\n\| ", filled)) == text.count("<!-- table ") > 0
    assert without_tables(filled) == without_tables(text)
    pictures = {path.name for path in page.parent.glob("*.png")}
    assert pictures == set(re.findall(r"\]\((\S+\.png)\)", text))
