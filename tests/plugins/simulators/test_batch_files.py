"""Users' text stays text in the arguments of a batch file, or is refused."""

import json
from pathlib import Path

import pytest

from asktell.system._guard.batch import batch_line
from asktell_simulators import Command
from platforms import PYTHON, only_windows

CODE = ["a&b", "a|b", "a>b", "a<b", "a^b", 'a"b', "%PATH%", "!PATH!", "a\nb", "a\rb"]


@pytest.mark.parametrize("text", CODE)
def test_what_cmd_would_run_is_refused(text):
    with pytest.raises(ValueError, match=r"as code\. Pass it in a template"):
        batch_line(["run.bat", text])


@pytest.fixture
def echo():
    root = Path("R&D (x86)")
    root.mkdir()
    (root / "echo.py").write_text("import json, sys; json.dump(sys.argv[1:], open('got', 'w'))")
    (root / "run.CMD").write_text(f'@"{PYTHON[0]}" "%~dp0echo.py" %1 %2 %3\n@echo f = 1\n')
    return Command(["run", "{a}", "{b}", "{c}"], root=root)


@only_windows
@pytest.mark.parametrize("words", [["a b", "", "x=1,2;3"], ["(é)", "水", r"C:\a\b*?"]])
def test_other_text_arrives(echo, words):
    execution = echo.run(dict(zip("abc", words, strict=True)))
    assert execution.outcome == {"f": 1}
    assert json.loads((execution.folder / "got").read_text()) == words


@only_windows
def test_nothing_is_run_with_a_refused_value(echo):
    with pytest.raises(ValueError, match="would read '&' as code"):
        echo({"a": "1 & echo > spoilt", "b": 1, "c": 1})
    assert not [*Path().rglob("spoilt"), *Path().rglob("got")]
