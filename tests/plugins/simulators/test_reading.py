"""Outputs as programs write them."""

import math
from pathlib import Path

import pytest

from asktell_simulators._outputs import Reader, sources_of
from asktell_simulators._trajectories import Failed


def read(text, outputs=None, *, encoding="utf-8", final_time=None, time="time", decimal=None):
    """What `Command` does once its program has ended."""
    Path("out").write_bytes(text.encode(encoding))
    reader = Reader(sources_of(outputs or {}, "out"), "out", time, decimal)
    return reader.read(Path(), final_time)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.0D+03", 1000),
        ("-.5d-1", -0.05),
        ("1.5-103", 1.5e-103),
        ("\N{MINUS SIGN}2", -2),
        ("-Infinity", -math.inf),
        ("12.5 EUR", 12.5),
        ("0.3 1/s", 0.3),
        ("2;", 2),
        ('"2.5"', 2.5),
        ("1.2e+00 from=  1.8e-01 to=  2e-01", 1.2),
        ("1, g = 2", 1),
        ("1 x2 = 2", 1),
        ("1 +/- 0.1", 1),
        ("1 -2", [1, -2]),
        ("1,5", 1.5),
        ("1 2.5D0  3", [1, 2.5, 3]),
        ("1, 2, 3", [1, 2, 3]),
        ("1.5,2", [1.5, 2]),
        ("[1,5]", [1, 5]),
        ("[1. 2.] m", [1, 2]),
    ],
)
def test_a_printed_value(text, expected):
    assert read(f"  f  ={text}\n") == {"f": expected}


@pytest.mark.parametrize(
    "text",
    [
        "1,500",
        "1,500.5",
        "10k",
        "1_000",
        "5%",
        "2024-01",
        "1 *** 3",
        "1 2x",
        "1.5 x 10^-3",
        "1 / 3",
        "3 + 4j",
        "[1, ..., 9]",
        "[1, 2,",
    ],
)
def test_what_leaves_doubt_is_not_read_as_a_number(text):
    assert read(f"f = {text}") == {"f": text}
    with pytest.raises(Failed, match="f is not a number"):
        read(f"f = {text}", {"f": {}})


def test_the_decimal_mark_settles_a_doubt():
    with pytest.raises(Failed, match='set decimal = ","'):
        read("f = 1,500", {"f": {}})
    assert read("f = 1,500", decimal=",") == {"f": 1.5}


def test_the_last_value_counts_and_the_rest_of_a_log_does_not():
    log = "Solver {v2}\n{ unclosed\nif f == 3\nf = 9\r50 %\r\x1b[1mf = 1\x1b[0m\npeak heat = 2\n"
    assert read(log) == {"f": 1, "peak heat": 2}


@pytest.mark.parametrize(
    "text",
    [
        'starting\n{"f": 9}\n{"f": 1000, "g": [0.5, 2], "note": "a = } 1D3"}\ndone',
        '{\n"f": 1.0D+03,\n\n"g": [.5,\n2.,],\n"note": "a = } 1D3",\n} done',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_json_among_other_lines(text, encoding):
    assert read(text, encoding=encoding) == {"f": 1000, "g": [0.5, 2], "note": "a = } 1D3"}


def test_keys_reach_into_json():
    text = '{"tanks": [\n{"T": 300},\n{"T": "310"}], "a.b": ["2"], "lost": null}'
    outputs = {"last": {"key": "tanks.1.T"}, "dotted": {"key": "a.b"}}
    assert read(text, outputs).items() >= {"last": 310, "dotted": [2]}.items()
    with pytest.raises(Failed, match="Did you mean 'tanks'"):
        read(text, {"f": {"key": "tank.1.T"}})
    with pytest.raises(Failed, match="lost is not a number"):
        read(text, {"lost": {}})


def test_a_regular_expression_takes_its_last_match():
    text = "Größe: 1 at 5\nGröße: 2.5D0 at 6\n"
    outputs = {"f": {"regex": r"Größe: (\S+)"}, "both": {"regex": r"(\S+) at (\S+)$"}}
    assert read(text, outputs, encoding="cp1252") == {"f": 2.5, "both": [2.5, 6]}
    with pytest.raises(Failed, match="gave no f"):
        read("nothing", outputs)


SUMMARIES = {kind: {kind: "T"} for kind in ("last", "least", "greatest", "integral", "all")}
EXPECTED = {"last": 2.5, "least": 1, "greatest": 4, "integral": 9, "all": [1, 4, 2.5]}


@pytest.mark.parametrize(
    "text",
    [
        "time,t,T\n0,7,1\n1,7,4\n3,7,2.5\n",
        '"T","b[1,2]","time",\r\n1,7,0,\r\n\r\n4,7,1,\r\n,,,\r\n0.25D1,7,3,',
        "Run 7 of 2024; T over time\n\nTime; T\ns;1/s\n0;1\n1;4\n3;2,5\n",
        "# time T\n 0  1\n# restart 1\n 1  4\n\f\ntime T\n-------\n 3\t2.5\nEnd of run\n",
        "time\tT\tphase\n0\t1\tall liquid\n1\t4\t\n3\t2.5\tgas\n",
        "T over time\nMay 2024\ntime,T\n0,1\n1,4\n3,2.5\n",
    ],
)
def test_tables_of_many_dialects(text):
    found = read(text, SUMMARIES, final_time=3)
    assert found | {"all": list(found["all"])} == EXPECTED


@pytest.mark.parametrize("text", ["0 1\n1 4\n3 2.5\n", "t,y\n0,1\n1,4\n3,2.5", "0 1\n1 4\n3 2,5"])
def test_columns_by_number(text):
    assert read(text, {"f": {"integral": 2}}, time=1) == {"f": 9}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,T\n0,1\n2,4\n", "It reached 2 of 3"),
        ("time,T,p\n0,1,5\n3,4", "cut short"),
        ("time,T\n0,1\n3,2,5", "too long"),
        ("time,T\n0,****\n3,4\n", r"'\*\*\*\*' in line 2 of out"),
        ("time,T\n0,1\n1,\n3,4\n", "T is not a number"),
        ("time,T\n0,nan\n3,4\n", "f is NaN"),
        ("T over time\n7 May 2024\ntime,T\n3,1\n", "two tables"),
        ("time,T\n", "no rows"),
        ("", "no column"),
        ("time,T1\n0,1\n", "Did you mean 'T1'"),
        ("time,t\n0,1\n", "no column 'T'"),
        ("time,T,T\n3,1,2\n", "twice"),
    ],
)
def test_a_damaged_table_is_a_failure(text, cause):
    with pytest.raises(Failed, match=cause):
        read(text, {"f": {"greatest": "T"}}, final_time=3)


def test_a_line_below_a_table_does_not_pass_for_its_last_row():
    table, last = "step p T\n1 0 5\n2 0 6\n", {"f": {"last": "T"}}
    assert read(f"{table}cost = 55\n", last) == {"cost": 55, "f": 6}
    assert read("case,T\nk=1,5\nk=2,6\n", last)["f"] == 6
    with pytest.raises(Failed, match="begins with a word\nIt is line 4"):
        read(f"{table}Total 0 11\n", last)


def test_two_runs_in_one_table_have_no_integral():
    with pytest.raises(Failed, match="time goes back"):
        read("time,T\n0,1\n1,1\n" * 2, {"f": {"integral": "T"}})


def test_a_table_of_several_blocks():
    text = "time,T\n" + "".join(f"{t},{abs(t - 12_000)}\n" for t in range(20_001))
    found = read(text, SUMMARIES)
    assert len(found.pop("all")) == 20_001
    area = (12_000**2 + 8000**2) / 2
    assert found == {"last": 8000, "least": 0, "greatest": 12_000, "integral": area}
