"""The section on the algorithm's parts, and sections from plugins."""

import pytest

import asktell as at
from asktell.assembly._catalogue import catalogue
from asktell.report import Section
from helpers import bowl, cube, solve


def test_contributions_say_when_and_how_much(recorded):
    result = recorded(cube(1), [[3], [4], [1], [0.5], [2]], sum)
    (row,) = result.contributions()
    assert [row[key] for key in ("improvements", "gain", "last_improvement")] == [3, 2.5, 4]


def test_the_report_says_which_part_did_what(read):
    watch = at.part("restart-when", termination=at.part("stagnation", generations=2))
    hybrid = at.Builder.like("de", population=10).improve("sqp", watch).build()
    result = solve(bowl, cube(2), hybrid, budget=200)
    words = read(result)["parts"]
    assert "The best design came from sqp." in words
    assert f"began anew {len(result.records['restarts'])} times" in words
    for row in result.contributions():
        assert f"{row['path']} {row['evaluations']} 0 {row['improvements']}" in words


def test_plugins_add_sections_and_a_broken_one_costs_only_itself(read, users_markup):
    class Plugin:
        @at.hookimpl
        def asktell_register(self, registry):
            rows = [{"name": users_markup, "cost": 0.123456789}]
            registry.report_section("broken", lambda result: result.nothing)
            registry.report_section("silent", lambda _result: None)
            registry.report_section(
                "bill", lambda result: Section("What did it cost?", result.evaluations, rows=rows)
            )

    at.register(Plugin(), "mine")
    try:
        with pytest.warns(UserWarning, match="'mine.broken' is left out"):
            sections = read(solve(bowl, cube(2), "de", budget=30))
    finally:
        catalogue.cache_clear()
    assert sections["added"] == f"What did it cost? 30 name cost {users_markup} 0.123457"
