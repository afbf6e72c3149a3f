"""Shows how much delay fewer teams would cause, where a robust plan needs far more teams than the lower bound."""

import math
from collections.abc import Iterator, Mapping

from apronplan_agent.evaluation.route_simulation import simulate_routes
from apronplan_agent.results.schemas import TradeOff
from apronplan_agent.search.build_arrays import build_arrays
from apronplan_agent.search.kernels.state import TaskSamples
from apronplan_agent.search.phases import SearchComponent
from apronplan_agent.search.solution import Solution
from apronplan_agent.search.staffing import minimise_teams
from apronplan_shared.messages import TaskTimeEstimates, Window


def trade_offs(
    component: SearchComponent,
    bounds: Mapping[tuple[str, ...], int],
    windows: Mapping[int, Window],
    samples: Mapping[int, TaskSamples],
    estimates: TaskTimeEstimates | None,
) -> Iterator[TradeOff]:
    """For each such service group, allow more and more delay, and yield each smaller number of teams that suffices.

    A group's first point is the plan itself. Groups with named teams are skipped, since their teams are given.
    """
    solution, problem, budget = component.solution, component.solution.problem, component.budget
    for service_group, bound in bounds.items():
        teams, name = _working_teams(solution, service_group), "+".join(service_group)
        near_bound = teams <= max(budget.trade_off_factor * bound, bound + budget.trade_off_surplus)
        if near_bound or any(team_type.named for team_type in problem.team_types_for(service_group)):
            continue
        arrays = build_arrays(problem, component.services, solution.team_types, windows, samples, "trade-off")
        smaller = Solution(arrays, budget)
        smaller.nodes["latest"], smaller.abandoned = solution.nodes["latest"], solution.abandoned
        smaller.load(solution.routes())
        effort = budget.reassign_effort * budget.trade_off_share
        allowed = problem.brief.threshold
        yield TradeOff(service=name, teams=teams, max_res_delay=allowed)
        for _ in range(budget.trade_off_steps):
            allowed *= budget.trade_off_growth
            smaller.set_targets(dict.fromkeys(smaller.first_node, allowed))
            minimise_teams(smaller, service_group, bound, effort, math.inf)
            if _working_teams(smaller, service_group) < teams:
                teams = _working_teams(smaller, service_group)
                routes = [r for r in smaller.routes() if problem.team_types[r.team_type].services[0] in service_group]
                worst = simulate_routes(problem, routes, estimates, "trade-off", budget=budget.simulation).mean.max()
                yield TradeOff(service=name, teams=teams, max_res_delay=round(float(worst), 1))


def _working_teams(solution: Solution, service_group: tuple[str, ...]) -> int:
    return sum(shift.work > 0 for shift in solution.shifts_of(service_group))
