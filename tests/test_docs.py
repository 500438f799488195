"""The code in the docs runs, the links lead somewhere, and the catalogue is current."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {str(p.relative_to(ROOT)): p for p in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]}
BLOCK = re.compile(r"(<!-- not run.*?-->\s*)?^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def code_of(page):
    blocks = BLOCK.findall(PAGES[page].read_text(encoding="utf-8"))
    return "\n".join(code for excuse, code in blocks if not excuse)


@pytest.mark.parametrize("page", sorted(filter(code_of, PAGES)))
def test_the_code_runs(page, ram_path):
    (script := ram_path / "page.py").write_text(code_of(page), encoding="utf-8")
    done = subprocess.run([sys.executable, script], cwd=ram_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", sorted(PAGES))
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", PAGES[page].read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", prose)
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []


def test_the_catalogue_is_current():
    pytest.importorskip("fmpy")  # The one extra that the oldest NumPy rules out.
    for name, text in runpy.run_path(ROOT / "docs" / "catalogue.py")["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "Run: make catalogue"


def test_the_figures_of_the_readme_stand_in_the_sections_that_it_cites():
    rows = re.findall(
        r"^\| \[.*?\]\((docs/\S+)#(\S+)\).*? \| ([\d.]+) \| .* ([\d.]+) \|$",
        PAGES["README.md"].read_text(encoding="utf-8"),
        flags=re.MULTILINE,
    )
    assert len(rows) >= 4
    for page, anchor, ours, theirs in rows:
        sections = {
            re.sub(r"[^\w -]", "", title).lower().replace(" ", "-"): text
            for section in PAGES[str(Path(page))].read_text(encoding="utf-8").split("\n## ")
            for title, text in [section.split("\n", 1)]
        }
        row = rf"^\|.*\*\*{re.escape(ours)}[*,].*[ *]{re.escape(theirs)}[ *,]"
        assert re.search(row, sections[anchor], flags=re.MULTILINE), (anchor, ours, theirs)
