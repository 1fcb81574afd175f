import random
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import pytest
from in_process import run

from overbound.solving.turning import Turn, find_turns
from support import STARTERS


def solve(project, path, low, high, *more):
    return run("solve", project.case, path, "--between", low, high, "--plugin", project.plugin, *more)


def test_the_answer_is_the_threshold_rounded_to_the_safe_side():
    generator = random.Random(3)
    for _ in range(300):
        threshold = generator.choice([-1, 1]) * 10 ** generator.uniform(-12, 2.9)
        down, up = (
            float(Context(4, rounding=r).create_decimal(threshold)) for r in (ROUND_FLOOR, ROUND_CEILING)
        )
        options = {"low": -1000.0, "high": 900.0, "samples": 9, "digits": 4, "whole": False}
        assert find_turns(threshold.__ge__, **options) == [Turn(down, up)]
        assert find_turns(threshold.__le__, **options) == [Turn(up, down)]


def test_a_search_ends_where_only_zero_passes():
    (turn,) = find_turns(lambda value: value == 0, 0.0, 1.0, samples=9, digits=4, whole=False)
    assert turn.passing == 0 < turn.beyond < 1e-25


def test_a_narrow_range_gets_the_digits_that_it_needs():
    (turn,) = find_turns(lambda value: value < 2.700034, 2.7, 2.7001, samples=9, digits=4, whole=False)
    assert (turn.passing, turn.beyond) == (2.700033, 2.700034)


def test_a_wide_range_is_scanned_in_ratios():
    turns = find_turns(lambda value: 2e-9 < value < 3e-8, 1e-10, 1e-2, samples=9, digits=2, whole=False)
    assert [turn.passing for turn in turns] == [2.1e-9, 2.9e-8]


def test_solve_names_the_value_and_the_binding_rule(project):
    ran = solve(project, "toy.value_m", 25, -3, "--set", "toy.max_m=7.77777")
    assert ran.code == 0
    assert "passes up to toy.value_m = 7.777\nBinding at 7.778: toy.value fails" in ran.out


def test_a_star_sets_several_values_together(project):
    project.script("yield Finding.at_most(sum(s.height_m for s in toy.sites.values()), 1, basis='grid')")
    project.add("sites = { a.height_m = 0, b.height_m = 0, c.height_m = 0 }")
    ran = solve(project, "toy.sites.*.height_m", 0, 1)
    assert "height_m = 0.3333\n" in ran.out and "sets 3 values" in ran.out


def test_counts_are_whole_and_allocations_can_be_solved_for():
    case = STARTERS / "ephemeris" / "laas-ephemeris.toml"
    setting = [
        "--set",
        "allocations.ephemeris.type_a1.per_approach=2.07e-8",
        "--set",
        "ephemeris.missed_notification=0.023",
    ]
    count = run("solve", case, "ephemeris.satellites_in_view", "--between", 1, 27, *setting)
    assert "satellites_in_view = 17\nBinding at 18: ephemeris.type_a1" in count.out
    share = run(
        "solve", case, "allocations.ephemeris.type_a1.per_approach", "--between", 1e-9, 1e-6, *setting
    )
    assert "down to allocations.ephemeris.type_a1.per_approach = 2.174e-08" in share.out


def test_a_verdict_that_does_not_turn_exactly_once_is_said_so(project):
    always, never = solve(project, "toy.value_m", 0, 5), solve(project, "toy.value_m", 11, 15)
    assert (always.code, never.code) == (3, 3)
    assert "passes at every value tried" in always.out
    assert "passes at no value tried" in never.out and "At 11: toy.value fails" in never.out
    project.script("yield Finding.at_least(toy.value_m, 3, basis='grid')")
    twice = solve(project, "toy.value_m", 0, 20)
    assert twice.code == 3 and "turns 2 times" in twice.out
    assert "down to toy.value_m = 3\n" in twice.out and "up to toy.value_m = 10\n" in twice.out


def test_what_is_not_shown_is_not_tolerated(project):
    project.script(
        "yield Finding.at_most(0, 1, basis='grid', incomplete='Untested.' if toy.value_m > 6 else None)"
    )
    assert "= 6\nBinding at 6.001: toy.scripted is not shown" in solve(project, "toy.value_m", 0, 20).out


def test_an_answer_says_what_it_rests_on(project):
    eased = solve(project, "toy.value_m", 0, 20, "--set", "toy.max_m=12")
    assert "That pass has a deviation: toy.max_m is 12" in eased.out
    partial = solve(project, "toy.value_m", 0, 20, "--only", "toy.value")
    assert partial.code == 3 and "= 10\n" in partial.out and "left out required rules" in partial.out


def test_a_rule_that_breaks_is_no_turn(project):
    project.script("yield Finding.at_most(0, 1 / (toy.value_m < 5), basis='grid')")
    ran = solve(project, "toy.value_m", 0, 8)
    assert ran.code == 4 and "At toy.value_m = 5, toy.scripted broke" in ran.err


@pytest.mark.parametrize(
    ("path", "low", "high", "says"),
    [
        ("toy.valeu_m", 0, 1, "Did you mean value_m"),
        ("toy.code", 0, 1, "expected text"),
        ("toy.value_m", 1, 1, "two different, finite"),
        ("toy.value_m", 0, "inf", "two different, finite"),
        ("toy.value_m", "nan", 1, "two different, finite"),
        ("toy.max_m", -1, 1, "more than 0"),
    ],
)
def test_a_bad_question_is_refused(project, path, low, high, says):
    ran = solve(project, path, low, high)
    assert ran.code == 2 and says in ran.err
