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


def folders():
    return sorted(Path("trials").iterdir())


def first_line(failure):
    return failure.cause.splitlines()[0]


def test_a_hand_written_loop_gets_every_digit_back_and_leaves_no_folder():
    problem = at.Problem([at.Real("x", 0, 1)], minimize="f")
    simulate = pickle.loads(pickle.dumps(Command(["echo", "f = {x}"])))
    optimizer = at.Optimizer(problem, "de", budget=3, seed=1)
    for trial in optimizer.ask():
        optimizer.tell(trial, simulate(trial))
    history = optimizer.result().history
    assert history.objective.tolist() == history.x[:, 0].tolist()
    assert folders() == []


def test_a_study_file_configures_it_with_paths_from_another_folder(tmp_path):
    root = tmp_path / "my study"
    root.mkdir()
    (root / "model").write_text('#!/bin/sh\ncat deck.in; echo "threads = $THREADS"\n')
    (root / "model").chmod(0o755)
    (root / "deck.template").write_text("cost = {volume}\n")
    table = tomllib.loads("""
        command = ["./model", 3]
        timeout = 60
        templates = { "deck.in" = "deck.template" }
        env = { THREADS = 1 }
    """)
    execution = at.create("simulator", "command", root=root, **table).run({"volume": 2.5})
    assert execution.outcome == {"cost": 2.5, "threads": 1}
    assert execution.argv == [str(root / "model"), "3"]
    assert execution.folder.parent == root / "trials"
    for shown in f"'{root}/model' 3", str(execution.folder), "exit code 0", "cost = 2.5":
        assert shown in str(execution)


def test_the_folder_holds_params_copies_and_filled_templates(shell):
    Path("data/deep").mkdir(parents=True)
    Path("data/deep/table.txt").write_text("{x}")
    Path("deck").write_text("{x} {n} {on} {u} {u[1]} {x:8.3f} {{n}} {other} {n + 1} {x: 1} {")
    params = {"x": np.float64(0.1) + 0.2, "n": np.int64(3), "on": True, "u": np.array([1e-9, 2])}
    folder = shell("echo f = 1", files=["data"], templates=["deck"]).run(params).folder
    assert json.loads((folder / "params.json").read_text()) == params | {"u": [1e-9, 2]}
    assert (folder / "data/deep/table.txt").read_text() == "{x}"
    assert (folder / "deck").read_text() == (
        "0.30000000000000004 3 true 1e-09 2.0 2.0    0.300 {3} {other} {n + 1} {x: 1} {"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_template_keeps_its_encoding_and_line_ends(shell, encoding):
    Path("deck").write_bytes("T = {température} °C\r\n".encode(encoding))
    folder = shell("echo f = 1", templates="deck").run({"température": 20.5}).folder
    assert (folder / "deck").read_bytes() == "T = 20.5 °C\r\n".encode(encoding)


def test_arguments_stay_text_and_a_profile_is_spread(shell):
    choice = "a b; touch gone $(touch gone) {u} *"
    simulate = shell('printf "%s\\n" "$@" > got; echo f = 1', "{choice}", "{u}", "-u={u}", "")
    folder = simulate.run({"choice": choice, "u": [1, 2]}).folder
    assert (folder / "got").read_text().splitlines() == [choice, "1", "2", "-u=1 2", ""]
    assert not (folder / "gone").exists()


def test_a_script_runs_where_it_is_and_another_named_file_is_copied():
    Path("model.sh").write_text('cat "$1" "$(dirname "$0")/beside"; echo spoilt > "$1"')
    Path("beside").write_text("g = 2\n")
    Path("input.txt").write_text("f = 1\n")
    assert Command(["sh", "model.sh", "input.txt"])({}) == {"f": 1, "g": 2}
    assert Path("input.txt").read_text() == "f = 1\n"


def test_a_template_can_be_the_program():
    Path("job").write_text("#!/bin/sh\necho f = {x}\n")
    Path("job").chmod(0o555)
    assert Command(["./job"], templates=["job"])({"x": 4}) == {"f": 4}


def test_copying_the_whole_root_leaves_out_other_trials(shell):
    Path("input").write_text("f = 1")
    folder = shell("cat input", files=["."]).run({}).folder
    assert not (folder / "trials").exists()
    assert (folder / "stdout.log").read_text() == "f = 1"


def test_a_failure_keeps_its_folder_and_the_end_of_its_log(shell):
    failure = shell("seq 5000; printf '\\033[31mdiverged\\a\\n' >&2; exit 3", "{volum}")(
        {"volume": 1}
    )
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
        ("echo f = 1; kill -9 $$", {}, "was killed by signal 9"),
        ("echo f = 1", {"exit_codes": [1]}, "ended with exit code 0"),
        ("echo f = 1", {"require": "converged"}, "did not print 'converged'"),
        ("echo f = 1; echo 'Abort (3)' >&2", {"forbid": ["Abort (3)"]}, "printed 'Abort (3)'"),
        ("echo f = 1; echo bad > list", {"forbid": "bad", "logs": "list"}, "printed 'bad'"),
        ("echo hello", {}, "gave no outputs"),
        ("echo f = 1", {"expect": ["f", "g"]}, "gave no g"),
        ("echo f = NaN", {"expect": "f"}, "f is NaN"),
        ("echo 'f = ******'", {"expect": "f"}, "f is not a number"),
        ("true", {"results": "out.json"}, "did not write out.json"),
        ("echo f = 1; echo time = 59", {"final_time": 60}, "stopped before the final time"),
        ("echo f = 1; echo t = 5", {"final_time": "end", "time": "t"}, "stopped before the final"),
        ("echo f = 1", {"final_time": 60}, "gave no time"),
    ],
)
def test_what_is_not_a_success(shell, script, options, cause):
    assert first_line(shell(script, **options)({"end": 6})).startswith(cause)
    assert len(folders()) == 1


def test_a_success_by_every_rule(shell):
    rules = {"exit_codes": [0, 1], "require": ["done"], "forbid": ["error"], "final_time": 60}
    simulate = shell("echo time = 59.99999; echo done >&2; exit 1", **rules)
    assert simulate({}) == {"time": 59.99999}


def test_a_result_that_came_with_the_copies_is_not_read(shell):
    Path("out.txt").write_text("f = 1")
    options = {"files": ["out.txt"], "results": "out.txt"}
    assert first_line(shell("true", **options)({})) == "did not write out.txt"
    assert shell("echo f = 2 > out.txt", **options)({}) == {"f": 2}


def test_a_file_that_is_no_program_is_a_failure_with_a_hint():
    Path("model").write_text("echo f = 1")
    Path("model").chmod(0o755)
    assert "begins with #!" in Command(["./model"])({}).cause


@pytest.mark.parametrize(
    ("keep", "script", "count"),
    [("all", "echo f = 1", 1), ("none", "false", 0), ("failed", "echo f = nan", 1)],
)
def test_whose_folders_stay(shell, keep, script, count):
    shell(script, keep=keep)({})
    assert len(folders()) == count


@pytest.mark.parametrize("rule", [{"retry": ["No licence"]}, {"retry_codes": [75]}])
def test_a_passing_fault_costs_no_budget(shell, rule):
    script = "echo No licence; mkdir {root_folder}/asked && exit 75; echo f = {x}"
    problem = at.Problem([at.Real("x", 0, 1)], minimize="f")
    result = at.optimize(shell(script, retry_wait=0, **rule), problem, "de", budget=2, seed=1)
    assert (result.evaluations, result.failures) == (2, 0)
    assert Path("asked").exists()
    assert folders() == []


def test_a_flood_of_output_does_not_fill_memory(shell):
    flood = "head -c 80000000 /dev/zero; echo; echo '{'; seq -f 'step%g = 1' 20000"
    simulate = shell(f"echo f = 1; {flood}; echo g = 2", expect="f", forbid="error")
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
        ({"command": ["./deck"]}, "chmod"),
        ({"command": [["echo"], "a"]}, "mixes the two"),
        ({"command": [["echo"], []]}, "step of command is empty"),
        ({"command": [["echo"], ["no-such-solver"]]}, "no program in"),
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
        at.create("simulator", "command", **{"command": ["echo"]} | options)


def test_an_index_beyond_a_profile_is_refused():
    with pytest.raises(ValueError, match="counts from 0"):
        Command(["echo", "{u[2]}"])({"u": [1, 2]})


def test_what_is_printed_is_kept_beside_the_listed_outputs(shell):
    simulate = shell("echo 'Cost: 3'; echo spare = 4", outputs={"cost": {"regex": "Cost: (.*)"}})
    assert simulate({}) == {"cost": 3, "spare": 4}
    elsewhere = shell("echo f = 1 > out", results="absent", outputs={"f": {"file": "out"}})
    assert elsewhere({}) == {"f": 1}


def test_a_line_of_another_form_is_met_with_the_cure(shell):
    assert "give that output a regex" in shell("echo 'Cost: 3'", expect=["cost"])({}).cause


@pytest.mark.parametrize(
    ("deck", "options", "remarks"),
    [
        ("{a} {b}", {}, ["deck.in has {a}, but is not filled in. List it under templates."]),
        ("{a} {breadth}", {"templates": ["deck.in"]}, ["No placeholder passes on b."]),
        ("{a}", {"templates": ["deck.in"], "env": {"B": "{b:.1f}"}}, []),
        ("see params.json", {}, []),
    ],
)
def test_a_variable_that_never_reaches_the_program_is_remarked(shell, deck, options, remarks):
    Path("deck.in").write_text(deck)
    assert shell("echo f = 1", "deck.in", **options).run({"a": 1, "b": 2}).remarks == remarks


def test_a_shell_variable_may_have_the_name_of_a_variable(shell):
    assert shell("x={x}; echo f = ${x}")({"x": 1.5}) == {"f": 1.5}
    remarks = shell("echo f = 1${x}").run({"x": 1.5}).remarks
    assert remarks == ["${x} was left to the shell. Write {x} for the value."]
