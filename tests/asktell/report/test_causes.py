import pytest

import asktell as at
from asktell.report._causes import causes
from helpers import cube


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        (["crash\nin trials/1", "hang", "crash\nin trials/3"], {"crash": [0, 2], "hang": [1]}),
        (
            ["exit code 1", "exit code 139", "exit code 139"],
            {"exit code 139": [1, 2], "exit code 1": [0]},
        ),
        (["tank 2 dry at t=1.5", "tank 2 dry at t=-2e-3"], {"tank 2 dry at t=#": [0, 1]}),
        ([f"step {n} in 0.5 s" for n in range(20)], {"step # in 0.5 s": list(range(20))}),
        (["x1 is NaN", "x2 is NaN"], {"x1 is NaN": [0], "x2 is NaN": [1]}),
        (["", "\r\nlate\r\nlog"], {"failed": [0], "late": [1]}),
    ],
)
def test_failures_are_grouped_by_their_first_line(recorded, messages, expected):
    points = [n / 10 for n in range(len(messages))]
    result = recorded(cube(1), points, lambda x: at.Failure(messages[round(10 * x)]))
    found = causes(result.history)
    assert [(each.text, each.rows.tolist()) for each in found] == list(expected.items())
    assert [each.example for each in found] == [messages[rows[0]] for rows in expected.values()]
