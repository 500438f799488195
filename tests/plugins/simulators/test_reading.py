"""Outputs as programs write them."""

import math
from pathlib import Path

import pytest

from asktell_simulators._outputs import Reader, sources_of
from asktell_simulators._trajectories import Failed


def read(
    text, outputs=None, *, encoding="utf-8", final_time=None, time="time", decimal=None, **units
):
    """What `Command` does once its program has ended."""
    Path("out").write_bytes(text.encode(encoding))
    reader = Reader(sources_of(outputs or {}, "out"), "out", time, decimal)
    return reader.read(Path(), final_time, units)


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
    assert read(f"  f  ={text}\n")["f"] == expected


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
        ("time,T\n0,****\n3,4\n", r"out, row 2, column 'T': .* not '\*\*\*\*'"),
        ("time,T\n0,1\n1,n/a\n3,4\n", "T is not a number"),
        ("time,T\n0,nan\n3,4\n", "f is NaN"),
        ("T over time\n7 May 2024\ntime,T\n3,1\n", "row 3: 'time,T' is unlike"),
        ("time,T\n0,1\nT,time\n2,3\n", "two tables"),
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
    with pytest.raises(Failed, match="begins with a word\nout, row 4"):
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


@pytest.mark.parametrize(
    "text", ["1.5 E+03", "1.5E 03", "1.5 e3 W", "1.5 D+03", "1.5E +03", "1.5 E + 3", "1500 K"]
)
def test_an_exponent_that_stands_apart(text):
    assert read(f"f = {text}") == {"f": 1500}


@pytest.mark.parametrize(
    "text",
    [
        "1.5 meg",
        "1.5 k",
        "2 Million EUR",
        "1.5 (10^3)",
        "1.5 x1e3",
        "1 min 30 s",
        "12 d 3 h",
        "1 A 2 A",
    ],
)
def test_a_number_is_not_read_without_its_factor(text):
    assert read(f"f = {text}") == {"f": text}


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("950 mA", "A", 0.95),
        ("950mA", "A", 0.95),
        ("950 [mA]", "A", 0.95),
        ("950 +/- 5 mA", "A", 0.95),
        ("950 milliamps at the peak", "A", 0.95),
        ("950 mA (at the peak)", "A", 0.95),
        ("950 mA  g = 2 V", "A", 0.95),
        ("950 mA g = 2 V", "A", 0.95),
        ("[950, 20] mA", "A", [0.95, 0.02]),
        ("0.95", "A", 0.95),
        ("0.95 # mA", "A", 0.95),
        ("0.95 at=  1.0e-03", "A", 0.95),
        ("0.95 A", "mA", 950),
        ("2 kN m", "Nm", 2000),
        ("25 deg C", "°C", 25),
        ("75%", "%", 75),
        ("0.1 M", "mM", 100),
        ("1.5 k€", "EUR", 1500),
    ],
)
@pytest.mark.parametrize("outputs", [None, {"f": {}}])
def test_a_value_comes_in_the_declared_unit(text, unit, expected, outputs):
    assert read(f"f = {text}", outputs, f=unit)["f"] == expected


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("14 psi", "bar"),
        ("25 °C", "K"),
        ("3 min", "s"),
        ("5 m s-1", "m"),
        ("5 mV", "A"),
        ("5 %", "1"),
    ],
)
@pytest.mark.parametrize("outputs", [None, {"f": {}}])
def test_another_unit_is_refused(text, unit, outputs):
    with pytest.raises(Failed, match="f is in another unit"):
        read(f"f = {text}", outputs, f=unit)
    assert read(f"f = {text}", {"f": {"unit": ""}}, f=unit)["f"] == float(text.split()[0])


def test_a_unit_is_heeded_wherever_it_stands():
    assert read('{"f": "950 mA"}', f="A") == {"f": 0.95}
    assert read("I: 950 mA", {"f": {"regex": "I: (.*)", "unit": "A"}}) == {"f": 0.95}
    assert read("I (mA) = 950", {"f": {"key": "I (mA)"}}, f="A")["f"] == 0.95
    for head in "time,I [mA]", "time,I\ns,mA", "time,I\n#s,mA":
        for column in "I", 2, head.split()[0][5:] + " [mA]" * ("[" in head):
            rules = {"f": {"last": column}, "raw": {"last": column}, "charge": {"integral": column}}
            found = read(f"{head}\n0,950\n2,950\n", rules, f="A", charge="A s")
            assert found == {"f": 0.95, "raw": 950, "charge": pytest.approx(1.9)}
    assert read("t,I (mA)\n0,950\n", {"f": {"last": 2}}, f="A") == {"f": 0.95}
    assert read("t I\n(s) (mA)\n0 950\n", {"f": {"last": 2}}, f="A") == {"f": 0.95}
    assert read("time v(a)\n0 5\n", {"f": {"last": "v(a)"}}, f="V") == {"f": 5}
    with pytest.raises(Failed, match="P is in another unit"):
        read("time (s),P (kW)\n0,1\n1,1\n", {"f": {"integral": "P"}}, f="kWh")


@pytest.mark.parametrize(
    "line",
    [
        "a = 2.000  CL = 0.6543",
        "a = 2.000 CL = 0.6543 CD = 0.01",
        "a=2,CL=0.6543,CD=0.01",
        "a = 2 deg; CL = 0.6543;",
        "a = 2 deg CL = 0.6543",
        "a = [1, 2] CL = 0.6543",
        "case = fine CL = 0.6543",
        'note = "CL = 1", CL = 0.6543',
        "| a = 2 | CL = 0.6543 |",
        "CL = 0.6543, top CL = 1",
        "CL = 0.6543 (CL = 1 before) # CL = 2",
        "CL = 0.6543\n# CL = 1\nif CL >= 2\nmean CL = 3",
        "Iteration 5: CL = 0.6543",
        "  12  CL = 0.6543",
        "2024-05-01 12:00:01 [INFO] CL = 0.6543",
    ],
)
@pytest.mark.parametrize("outputs", [None, {"CL": {}}])
def test_several_pairs_on_a_line(line, outputs):
    assert read(f"CL = 0.11\n{line}\n", outputs)["CL"] == 0.6543


def test_commas_between_pairs_and_within_them():
    assert read("cost=1,mass=2") == {"cost": 1, "mass": 2}
    assert read("cost=1,5; u = 1, 2, 3, total mass=2") == {
        "cost": 1.5,
        "u": [1, 2, 3],
        "total mass": 2,
    }


@pytest.mark.parametrize(
    "line",
    ["Outlet: T = 350", "n = 2 highest T = 350", "n=2/T=350", "{n = 2, T = 350}", "* T = 350"],
)
def test_a_line_that_may_or_may_not_set_a_name_is_refused(line):
    with pytest.raises(Failed, match="T may have two values"):
        read(f"T = 300\n{line}", {"T": {}})


@pytest.mark.parametrize(
    "text",
    [
        "T\n350.2\n*****\n360.0\n",
        "T\n350.2\n360.0\n*****\n",
        "T\n*****\n350.2\n360.0\n",
        "time T\n0 350.2\n***** *****\n2 360.0\n",
        "time T\n0 350.2\n2 360.0\n***** *****\n",
        "time,T\n0,350.2\n*****\n2,360.0\n",
        "time T\n0 350.2\n2 360.0\n*****\n",
        "        time           T\n" + "*" * 24 + "\n       1.000     360.000\n",
        "        time           T\n       1.000     360.000\n" + "*" * 24 + "\n",
        "time,T\n0,350.2\n#N/A,#N/A\n",
        "time,T\n#DIV/0!,#DIV/0!\n0,350.2\n",
        "time,T\n0,350.2\n#####,#####\n2,360\n",
        "time T\n0 350.2\nn/a n/a\n",
        "T\n350.2\nERROR\n",
        "T\n350.2\n>1e9\n",
        'time,T\nearly,350.2\n"late,360\n',
        "time T\nearly *****\nlate 360.0\n",
        "time,T\n0,350.2\n---,---\n2,360\n",
        "time T\n0 350.2\nthe step failed\n2 360.0\n",
        "time,T\n0,350.2\n1,1.#QNAN\n2,360\n",
    ],
)
@pytest.mark.parametrize("named", [True, False])
def test_no_line_inside_a_table_is_dropped(text, named):
    header, rows = text.split("\n", 1)
    column = "T" if named else 1 + ("time" in header)
    with pytest.raises(Failed):
        read(text if named else rows, {"f": {"greatest": column}})


@pytest.mark.parametrize("header", ["time,T\n", ""])
def test_nor_is_a_first_row_without_a_time(header):
    with pytest.raises(Failed, match="DIV/0"):
        read(f"{header}#DIV/0!,1\n1,1\n2,1\n", {"f": {"integral": 2}}, time="time" if header else 1)


def test_what_is_no_part_of_a_table():
    stars, rows = "*" * 30 + "\n", "0 1\n1 4\n"
    pages = f'"Log\n{stars}time T\n{stars}{rows}\fPage 2\ntime T\n2 3\n*** END ***\n'
    assert read(pages, {"f": {"sum": "T"}}) == {"f": 8}
    assert read(f"{stars}2\n{rows}{stars}", {"f": {"sum": 2}}) == {"f": 5}
    noisy = f"time T\n{rows}Warning 7\n2 3\n"
    assert read(noisy, {"f": {"sum": "T", "skip": "^Warning"}}) == {"f": 8}
    assert read("Starting up\n" * 450 + pages, {"f": {"sum": "T"}}) == {"f": 8}


@pytest.mark.parametrize(
    "text",
    [
        "    time       x       T\n  0.0000  1.0000  2.0000\n  1.0000-23.4567-34.5678\n",
        "    time       x       T\n  0.0000123.4567  2.0000\n  1.0000123.4567-34.5678\n",
        "    time       x       T\n  0.0000          2.0000\n  1.0000  1.0000-34.5678\n",
        "time    x       T\n0.0     1.0     2.0\n1.0             -34.5678\n",
        "time x T\n 0.0000E+00-1.0000E+00 2.0000E+00\n 1.0000E+00-1.0000E+00-3.45678E+01\n",
        "time  Mass flow  T\n0 1 2\n1 1 -3.45678 E+01\n",
    ],
)
def test_columns_of_fixed_width(text):
    assert list(read(text, {"f": {"all": "T"}})["f"]) == [2, -34.5678]


def test_widths_settle_what_the_rows_do_not_show():
    text = "100.0000200.0000  3.0000  4.0000\n"
    with pytest.raises(Failed, match="as widths"):
        read(text, {"f": {"last": 3}})
    assert read(text, {"f": {"last": 3, "widths": [8] * 4}}) == {"f": 3}
    assert read(f"a b c d\n{text}", {"f": {"last": "b", "widths": [8] * 4}}) == {"f": 200}
    with pytest.raises(Failed, match="as widths"):
        read("  1.0       3.0\n  2.0  5.0     \n", {"f": {"last": 2}})
    assert read("   1   2   3\n10002000   3\n", {"f": {"last": 2}}) == {"f": 2000}
    with pytest.raises(Failed, match="too long"):
        read(f"a b c\n{text}", {"f": {"last": "b", "widths": [8] * 3}})
    with pytest.raises(Failed, match="cut short"):
        read("time x T\n0 1 2\n1 3\n2 4\n3 1 2\n", {"f": {"last": "x"}})


@pytest.mark.parametrize("gap", [" ", "\t", "  \t"])
def test_vectors_in_parentheses(gap):
    rows = "1 (1 2 0) (1 2 0)\n2 (3.5 0.75 0) (3 0.7 0)\n".replace(" (", f"{gap}(")
    by_number = read(rows, {str(n): {"last": n} for n in range(1, 8)})
    assert list(by_number.values()) == [2, 3.5, 0.75, 0, 3, 0.7, 0]
    found = read(f"# Time{gap}U{gap}V\n{rows}", {"U": {"mean": "U"}, "v": {"last": "V[1]"}})
    assert (list(found["U"]), found["v"]) == ([2.25, 1.375, 0], 0.7)
    for names in "(Ux Uy Uz) (Vx Vy Vz)", "Ux Uy Uz Vx Vy Vz":
        assert read(f"# Time{gap}{names}\n{rows}", {"f": {"last": "Vx"}}, final_time=2) == {"f": 3}
    with pytest.raises(Failed, match="Expected 3 numbers"):
        read(f"{rows}3{gap}(1 2){gap}(3 4 5)\n", {"f": {"last": 3}})


@pytest.mark.parametrize(
    "text",
    [
        "time,a,b\n0,1,10\n1,2,\n2,3,\n3,4,40\n4,5,\n",
        "time,a,b\n0,1,10\n1,2\n2,3\n3,4,40\n4,5\n",
        "time\tb\ta\n0\t10\t1\n1\t\t2\n2\t\t3\n3\t40\t4\n4\t\t5\n",
        "time   b   a\n   0  10   1\n   1       2\n   2       3\n   3  40   4\n   4       5\n",
    ],
)
def test_columns_of_different_frequencies(text):
    rules = {kind: {kind: "b"} for kind in ("last", "sum", "mean", "integral")}
    rules |= {"at": {"value": "b", "at": 2}, "a": {"sum": "a", "from": 1, "to": 3}}
    expected = {"last": 40, "sum": 50, "mean": 25, "integral": 75, "at": 30, "a": 9}
    assert read(text, rules, final_time=4) == pytest.approx(expected)


def test_a_daily_column_among_hourly_ones():
    day = " 01/01  08:00:00,20\n 01/01  16:00:00,21\n 01/01  24:00:00,22,500\n"
    text, column = f"Date/Time,T [C](Hourly),E [J](Daily)\n{day}{day}", "E [J](Daily)"
    assert read(text, {"f": {"sum": column}}) == {"f": 1000}


def test_a_column_that_stops_is_not_sparse():
    text = "time,T\n0,1\n1,2\n2,\n"
    with pytest.raises(Failed, match="T ends early"):
        read(text, {"f": {"last": "T"}})
    assert read(text, {"f": {"last": "T", "to": 1}}) == {"f": 2}
    with pytest.raises(Failed, match="cut short"):
        read("time,T,p\n0,1,5\n1,4\n3,4,6\n", {"f": {"last": "T"}})


def test_a_mean_is_over_time_or_else_over_the_rows():
    rows, mean = "0,1\n1,1\n4,7\n", {"f": {"mean": "T"}}
    assert read(f"time,T\n{rows}", mean) == {"f": 3.25}
    assert read(f"case,T\n{rows}", mean) == {"f": 3}
    with pytest.raises(Failed, match="set time = 't'"):
        read(f"t,T\n{rows}", mean)


def test_too_many_rows_to_keep(monkeypatch):
    monkeypatch.setattr("asktell_simulators._tables.MOST_KEPT", 5)
    text = "time T\n" + "".join(f"{t} 1\n" for t in range(9))
    with pytest.raises(Failed, match="too many to keep"):
        read(f"{text}9 ****\n", {"f": {"all": "T"}})
    with pytest.raises(Failed, match="too many to keep"):
        read(text, {"f": {"all": "T", "from": 1}})
    assert len(read(text, {"f": {"all": "T", "from": 5}})["f"]) == 4
