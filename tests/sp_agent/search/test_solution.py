import math
import time
from dataclasses import replace

import pytest

from apronplan_agent.evaluation.rule_violations import rule_violations
from apronplan_agent.search.budgets import DEFAULT_BUDGET
from apronplan_agent.search.phases import SearchComponent
from tests.reference import start_times as twin
from tests.support.search_cases import random_problem, searched_solution


def test_making_room_ends_when_less_than_one_unit_of_effort_is_left():
    solution, _ = searched_solution(*random_problem(1, tasks=14))
    solution.rebuild(sorted(solution.shifts(), key=lambda shift: shift.work)[:1])
    deadline = time.monotonic() + 20
    assert not solution.make_room(0.5, deadline)
    assert time.monotonic() < deadline, "only the deadline ended the search"


def test_buffers_lower_the_team_delay_that_the_twin_measures_and_keep_every_rule():
    before = after = 0
    for seed in range(10):
        problem, windows = random_problem(seed, tasks=12)
        solution, samples = searched_solution(problem, windows)
        before += sum(solution.delays().values())
        solution.add_buffers(0, DEFAULT_BUDGET.buffer_cooling, math.inf)
        outcomes = twin.simulate_all(problem.rules, windows, samples, solution.routes())
        assert solution.delays() == pytest.approx({task: each.delay for task, each in outcomes.items()}, abs=0.03)
        assert not list(rule_violations(problem, solution.routes()))
        after += sum(each.delay for each in outcomes.values())
    assert after < 0.9 * before


def test_improving_stops_by_itself_once_it_gains_nothing():
    solution, _ = searched_solution(*random_problem(2, tasks=12))
    solution.budget = replace(DEFAULT_BUDGET, total_restart_effort=10**7)
    SearchComponent(solution, ["fuel"], {}, effort=1).improve(math.inf)
    assert solution.status.effort < 12 * 10**6


@pytest.mark.parametrize(("tasks", "spent"), [(4, 4_000_000), (40, 10_000_000)])
def test_among_many_tasks_a_search_for_room_gives_up_when_it_makes_no_progress(tasks, spent):
    solution, _ = searched_solution(*random_problem(1, tasks=14))
    solution.budget = replace(DEFAULT_BUDGET, patience_tasks=10)
    solution.rebuild(sorted(solution.shifts(), key=lambda shift: shift.work)[:1])
    solution.make_room(5_000_000, math.inf)
    before = int(solution.status.effort)
    assert not solution.make_room(1_000_000, math.inf, tasks)
    assert spent <= solution.status.effort - before < 2 * spent


def test_a_repair_that_hires_does_not_leave_routes_that_were_searched_without_regard_to_delay():
    before = after = hires = 0
    for seed in range(12):
        problem, windows = random_problem(seed, tasks=60, span=120)
        solution, _ = searched_solution(problem, windows)
        component = SearchComponent(solution, ["fuel"], dict.fromkeys(problem.tasks, 2.7), effort=1)
        component.minimise_teams({("fuel",): 1}, math.inf)
        component.improve(math.inf)
        delays, teams, cost = solution.delays(), len(solution.shifts()), float(solution.status.cost)
        component.repair(dict.fromkeys(sorted(delays, key=delays.get)[-8:], 3.0), math.inf)
        assert not list(rule_violations(problem, solution.routes()))
        if len(solution.shifts()) > teams:
            before, after, hires = before + cost, after + solution.status.cost, hires + 1
    assert hires >= 3
    assert after < before
