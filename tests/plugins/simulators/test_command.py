"""What a program is given, and what counts as its success."""

import json
import pickle
import tomllib
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import asktell as at
from asktell_simulators import Command
from platforms import CRASH, PYTHON, WINDOWS

PRINTS = "print('f = 1')"


def folders():
    return sorted(Path("trials").iterdir())


def first_line(failure):
    return failure.cause.splitlines()[0]


def test_a_hand_written_loop_gets_every_digit_back_and_leaves_no_folder():
    problem = at.Problem([at.Real("x", 0, 1)], minimize="f")
    simulate = pickle.loads(pickle.dumps(Command([*PYTHON, "print('f = {x}')"])))
    optimizer = at.Optimizer(problem, "de", budget=3, seed=1)
    for trial in optimizer.ask():
        optimizer.tell(trial, simulate(trial))
    history = optimizer.result().history
    assert history.objective.tolist() == history.x[:, 0].tolist()
    assert folders() == []


def test_a_study_file_configures_it_with_paths_from_another_folder(tmp_path):
    root = tmp_path / "my study"
    root.mkdir()
    if WINDOWS:
        (model := root / "model.bat").write_text("@type deck.in\n@echo threads = %THREADS%\n")
    else:
        (model := root / "model").write_text('#!/bin/sh\ncat deck.in; echo "threads = $THREADS"\n')
        model.chmod(0o755)
    (root / "deck.template").write_text("cost = {volume}\n")
    table = tomllib.loads("""
        command = ["./model", 3]
        timeout = 60
        templates = { "deck.in" = "deck.template" }
        env = { THREADS = 1 }
    """)
    execution = at.create("simulator", "command", root=root, **table).run({"volume": 2.5})
    assert execution.outcome == {"cost": 2.5, "threads": 1}
    assert execution.argv == [str(model), "3"]
    assert execution.folder.parent == root / "trials"
    for shown in (
        f'"{model}" 3' if WINDOWS else f"'{model}' 3",
        str(execution.folder),
        "exit code 0",
        "cost = 2.5",
    ):
        assert shown in str(execution)


def test_the_folder_holds_params_copies_and_filled_templates(python):
    Path("data/deep").mkdir(parents=True)
    Path("data/deep/table.txt").write_text("{x}")
    Path("deck").write_text("{x} {n} {on} {u} {u[1]} {x:8.3f} {{n}} {other} {n + 1} {x: 1} {")
    params = {"x": np.float64(0.1) + 0.2, "n": np.int64(3), "on": True, "u": np.array([1e-9, 2])}
    folder = python(PRINTS, files=["data"], templates=["deck"]).run(params).folder
    assert json.loads((folder / "params.json").read_text()) == params | {"u": [1e-9, 2]}
    assert (folder / "data/deep/table.txt").read_text() == "{x}"
    assert (folder / "deck").read_text() == (
        "0.30000000000000004 3 true 1e-09 2.0 2.0    0.300 {3} {other} {n + 1} {x: 1} {"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_template_keeps_its_encoding_and_line_ends(python, encoding):
    Path("deck").write_bytes("T = {température} °C\r\n".encode(encoding))
    folder = python(PRINTS, templates="deck").run({"température": 20.5}).folder
    assert (folder / "deck").read_bytes() == "T = 20.5 °C\r\n".encode(encoding)


def test_arguments_stay_text_and_a_profile_is_spread(python):
    choice = 'a b; touch gone $(touch gone) {u} * "%PATH%" & echo > gone'
    simulate = python(
        f"write('got', repr(sys.argv[1:])); {PRINTS}", "{choice}", "{u}", "-u={u}", ""
    )
    folder = simulate.run({"choice": choice, "u": [1, 2]}).folder
    assert (folder / "got").read_text() == repr([choice, "1", "2", "-u=1 2", ""])
    assert not (folder / "gone").exists()


def test_a_script_runs_where_it_is_and_another_named_file_is_copied():
    code = "import sys, beside; print(open(sys.argv[1]).read()); open(sys.argv[1], 'w')"
    Path("model.py").write_text(code)
    Path("beside.py").write_text("print('g = 2')")
    Path("input.txt").write_text("f = 1\n")
    assert Command([PYTHON[0], "model.py", "input.txt"])({}) == {"f": 1, "g": 2}
    assert Command(["model.py", "input.txt"])({}) == {"f": 1, "g": 2}
    assert Path("input.txt").read_text() == "f = 1\n"


def test_a_template_can_be_the_program():
    Path("job.bat").write_text("@echo f = {x}\n" if WINDOWS else "#!/bin/sh\necho f = {x}\n")
    Path("job.bat").chmod(0o555)
    assert Command(["./job.bat"], templates=["job.bat"])({"x": 4}) == {"f": 4}
    assert folders() == []


def test_copying_the_whole_root_leaves_out_other_trials(python):
    Path("input").write_text("f = 1")
    folder = python("print(open('input').read(), end='')", files=["."]).run({}).folder
    assert not (folder / "trials").exists()
    assert (folder / "stdout.log").read_text() == "f = 1"


def test_a_failure_keeps_its_folder_and_the_end_of_its_log(python):
    code = (
        r"print(*range(5001), sep='\n'); print('\33[31mdiverged\a', file=sys.stderr); sys.exit(3)"
    )
    failure = python(code, "{volum}")({"volume": 1})
    [folder] = folders()
    lines = failure.cause.splitlines()
    assert lines[0] == "ended with exit code 3"
    assert lines[1] == "{volum} was left as it is. Did you mean {volume}?"
    assert lines[2] == f"Its folder is {folder.absolute()}"
    assert lines[-2:] == ["stdout.log: 5000", "stderr.log: diverged "]
    assert not failure.retry


@pytest.mark.parametrize(
    ("script", "options", "cause"),
    [
        (CRASH, {}, "ended with exit code 0xc0000005" if WINDOWS else "was killed by signal 11"),
        (PRINTS, {"exit_codes": [1]}, "ended with exit code 0"),
        (PRINTS, {"require": "converged"}, "did not print 'converged'"),
        (f"{PRINTS}; os.write(2, b'Abort (3)')", {"forbid": ["Abort (3)"]}, "printed 'Abort (3)'"),
        (f"{PRINTS}; write('list', 'bad')", {"forbid": "bad", "logs": "list"}, "printed 'bad'"),
        ("print('hello')", {}, "gave no outputs"),
        (PRINTS, {"expect": ["f", "g"]}, "gave no g"),
        ("print('f = NaN')", {"expect": "f"}, "f is NaN"),
        ("print('f = ******')", {"expect": "f"}, "f is not a number"),
        ("pass", {"results": "out.json"}, "did not write out.json"),
        (f"{PRINTS}; print('time = 59')", {"final_time": 60}, "stopped before the final time"),
        (f"{PRINTS}; print('t = 5')", {"final_time": "end", "time": "t"}, "stopped before the"),
        (PRINTS, {"final_time": 60}, "gave no time"),
        ("sys.exit(127)", {}, "ended with exit code 127"),
    ],
)
def test_what_is_not_a_success(python, script, options, cause):
    failure = python(script, **options)({"end": 6})
    assert first_line(failure).startswith(cause)
    assert not failure.retry
    assert len(folders()) == 1


def test_a_success_by_every_rule(python):
    rules = {"exit_codes": [0, 1], "require": ["done"], "forbid": ["error"], "final_time": 60}
    simulate = python("print('time = 59.99999'); sys.exit('done')", **rules)
    assert simulate({}) == {"time": 59.99999}


def test_a_result_that_came_with_the_copies_is_not_read(python):
    Path("out.txt").write_text("f = 1")
    options = {"files": ["out.txt"], "results": "out.txt"}
    assert first_line(python("pass", **options)({})) == "did not write out.txt"
    assert python("write('out.txt', 'f = 2')", **options)({}) == {"f": 2}


def test_a_file_that_is_no_program_is_a_failure_with_a_hint():
    Path("model.exe").write_text("echo f = 1")
    Path("model.exe").chmod(0o755)
    failure = Command(["./model.exe"], retry_wait=0)({})
    assert "built for this machine" in failure.cause
    assert failure.retry


@pytest.mark.parametrize(
    ("keep", "script", "count"),
    [("all", PRINTS, 1), ("none", "1 / 0", 0), ("failed", "print('f = nan')", 1)],
)
def test_whose_folders_stay(python, keep, script, count):
    python(script, keep=keep)({})
    assert len(folders()) == count


@pytest.mark.parametrize("rule", [{"retry": ["No licence"]}, {"retry_codes": [75]}])
def test_a_passing_fault_costs_no_budget(python, rule):
    script = (
        "print('No licence'); os.path.exists(A := '../../asked') or os.mkdir(A) or sys.exit(75)"
    )
    script += "; print('f = {x}')"
    problem = at.Problem([at.Real("x", 0, 1)], minimize="f")
    result = at.optimize(python(script, retry_wait=0, **rule), problem, "de", budget=2, seed=1)
    assert (result.evaluations, result.failures) == (2, 0)
    assert Path("asked").exists()
    assert folders() == []


def test_a_flood_of_output_does_not_fill_memory(python):
    flood = r"print('\0' * 80_000_000, '{', *('step%d = 1' % n for n in range(20000)), sep='\n')"
    simulate = python(f"{PRINTS}; {flood}; print('g = 2')", expect="f", forbid="error")
    tracemalloc.start()
    try:
        outputs = simulate({})
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (outputs["f"], outputs["g"], len(outputs)) == (1, 2, 1001)
    assert peak < 30e6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"command": []}, "empty"),
        ({"command": "echo {x}"}, "each argument as an item"),
        ({"command": ["no-such-simulator"]}, "no program in"),
        ({"command": ["./deck"]}, "its interpreter first"),
        ({"command": [PYTHON, "a"]}, "mixes the two"),
        ({"command": [PYTHON, []]}, "step of command is empty"),
        ({"command": [PYTHON, ["no-such-solver"]]}, "no program in"),
        ({"command": ["echo", None]}, "must be a list"),
        ({"timout": 1}, "Did you mean 'timeout'"),
        ({"timeout": 0}, "timeout must be above 0"),
        ({"templates": ["dek"]}, "Did you mean 'deck'"),
        ({"files": {"../deck": "deck"}}, "within the trial's folder"),
        ({"results": "/out.json"}, "within the trial's folder"),
        ({"outputs": {"f": {"greatst": "T"}}}, "Did you mean 'greatest'"),
        ({"outputs": {"f": {"last": "T", "least": "T"}}}, "Keep one"),
        ({"outputs": {"f": {"last": 0}}}, "number from 1"),
        ({"outputs": {"f": {"regex": "("}}}, "regular expression"),
        ({"outputs": {"f": "T"}}, "must be a table"),
        ({"exit_codes": ["0"]}, "whole numbers"),
        ({"forbid": [""]}, "none of them empty"),
        ({"cancel": ["echo", "{job}"]}, "how to find it"),
        ({"cancel": ["no-such-canceller"]}, "cancel begins with"),
    ],
)
def test_a_bad_option_is_refused_before_any_trial(options, message):
    Path("deck").touch()
    with pytest.raises(ValueError, match=message):
        at.create("simulator", "command", **{"command": PYTHON} | options)


def test_an_index_beyond_a_profile_is_refused():
    with pytest.raises(ValueError, match="counts from 0"):
        Command([*PYTHON, "{u[2]}"])({"u": [1, 2]})


def test_what_is_printed_is_kept_beside_the_listed_outputs(python):
    simulate = python(
        "print('Cost: 3'); print('spare = 4')", outputs={"cost": {"regex": "Cost: (.*)"}}
    )
    assert simulate({}) == {"cost": 3, "spare": 4}
    elsewhere = python("write('out', 'f = 1')", results="absent", outputs={"f": {"file": "out"}})
    assert elsewhere({}) == {"f": 1}


def test_a_line_of_another_form_is_met_with_the_cure(python):
    assert "give that output a regex" in python("print('Cost: 3')", expect=["cost"])({}).cause


@pytest.mark.parametrize(
    ("deck", "options", "remarks"),
    [
        ("{a} {b}", {}, ["deck.in has {a}, but is not filled in. List it under templates."]),
        ("{a} {breadth}", {"templates": ["deck.in"]}, ["No placeholder passes on b."]),
        ("{a}", {"templates": ["deck.in"], "env": {"B": "{b:.1f}"}}, []),
        ("see params.json", {}, []),
    ],
)
def test_a_variable_that_never_reaches_the_program_is_remarked(python, deck, options, remarks):
    Path("deck.in").write_text(deck)
    assert python(PRINTS, "deck.in", **options).run({"a": 1, "b": 2}).remarks == remarks


def test_a_shell_variable_may_have_the_name_of_a_variable(shell):
    assert shell("x={x}; echo f = ${x}")({"x": 1.5}) == {"f": 1.5}
    remarks = shell("echo f = 1${x}").run({"x": 1.5}).remarks
    assert remarks == ["${x} was left to the shell. Write {x} for the value."]
