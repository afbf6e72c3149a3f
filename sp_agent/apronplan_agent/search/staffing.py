"""Decides which teams are on duty. It hires until every task has one, then exchanges them for fewer or cheaper ones."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

from apronplan_agent.search.kernels.state import NONE
from apronplan_agent.search.solution import Shift, Solution


class Exchange(NamedTuple):
    """The team types of the teams that leave, and of the teams that are hired in their place."""

    leaving: tuple[int, ...]
    coming: tuple[int, ...]


def hire_for_unassigned(solution: Solution) -> None:
    """Insert the unassigned tasks in order of time, and hire a team for each that fits on no route.

    A task stays unassigned if no team that could serve it may be hired.
    """
    unservable = []
    window_middles = (solution.nodes["earliest"] + solution.nodes["window_end"]) / 2
    solution.set_unassigned(sorted(solution.unassigned(), key=lambda task: -window_middles[solution.first_node[task]]))
    solution.insert_unassigned()
    while unassigned := solution.unassigned():
        if not _hire_for(solution, unassigned[-1]):
            unservable.append(unassigned.pop())
            solution.set_unassigned(unassigned)
            solution.insert_unassigned()
    solution.set_unassigned(unservable)


def _hire_for(solution: Solution, task: int) -> bool:
    """Hire teams until the task, which is the last unassigned one, fits. If it never does, hire none."""
    status = solution.status
    teams, unassigned = int(status.teams), int(status.unassigned)
    for type_number, start in _shifts_for(solution, task):
        for _ in range(solution.problem.tasks[task].teams_needed):
            if status.teams < len(solution.state.teams) and _within_limits(solution, [type_number]):
                solution.arrays.open_team(type_number, start)
                solution.insert_unassigned()
                if status.unassigned < unassigned:
                    return True
        status.teams = teams
    return False


def _shifts_for(solution: Solution, number: int) -> Iterator[tuple[int, int]]:
    """Yield team types and shift starts that may suit a task, beginning with the lowest cost per hour."""
    task, node = solution.problem.tasks[number], solution.nodes[solution.first_node[number]]
    by_cost = sorted(enumerate(solution.team_types), key=lambda pair: (pair[1].cost / pair[1].length, -pair[1].length))
    for type_number, team_type in by_cost:
        if team_type.may_serve(task) and not team_type.named:
            trip = solution.problem.travel.minutes(team_type, team_type.base, task.stand)
            # The shift starts just in time for either end of the window, or with a buffer against a slow trip.
            starts = (node.earliest - trip, node.latest - trip, node.earliest - 2 * trip - 5)
            for start in dict.fromkeys(team_type.nearest_start(int(start)) for start in starts):
                yield type_number, start


def _within_limits(solution: Solution, coming: Sequence[int], leaving: Sequence[int] = ()) -> bool:
    """Whether each service keeps to its `max_teams` if teams of these types come and leave."""
    team_types, vehicle = solution.team_types, solution.problem.workforce.vehicle
    limits = {service: vehicle(service).max_teams for number in coming for service in team_types[number].services}
    if all(limit is None for limit in limits.values()):
        return True
    on_duty = Counter([*(shift.team_type for shift in solution.shifts()), *coming]) - Counter(leaving)
    serving = Counter(service for number in on_duty.elements() for service in team_types[number].services)
    return all(limit is None or serving[service] <= limit for service, limit in limits.items())


def minimise_teams(
    solution: Solution, service_group: Sequence[str], bound: int, effort: float, deadline: float
) -> None:
    """Lower the cost of one service group's teams, for as long as the remaining teams can take over the work.

    `bound` is the fewest teams that could suffice, and `effort` is the limit per task for each exchange tried.
    """
    team_types, budget = solution.team_types, solution.budget
    hirable = [n for n, kind in enumerate(team_types) if not kind.named and set(kind.services) & set(service_group)]
    tries = budget.tries_with_shifts if any(team_types[number].has_shift for number in hirable) else 1
    tasks = sum(len(solution.problem.pools[service]) for service in service_group)
    failures: Counter[Exchange] = Counter()
    while failures.total() < budget.most_failed_exchanges:
        shifts = [shift for shift in solution.shifts() if shift.work or team_types[shift.team_type].named]
        hired = Counter(shift.team_type for shift in shifts if shift.team_type in hirable)
        untried = (exchange for exchange in _exchanges(solution, hirable, hired, bound) if failures[exchange] < tries)
        if (exchange := min(untried, key=failures.__getitem__, default=None)) is None:
            return
        saved = solution.snapshot()
        solution.rebuild(_exchanged(solution, shifts, exchange, failures[exchange]))
        solution.reschedule()
        if solution.make_room(effort, deadline, tasks):
            failures.clear()
        else:
            solution.restore(saved)
            failures[exchange] += 1


def _exchanges(solution: Solution, hirable: Sequence[int], hired: Counter[int], bound: int) -> list[Exchange]:
    """List every exchange of up to three teams for up to two that lowers the cost.

    Those that involve the fewest teams come first, and among them those that save the least, which are the easiest.
    """

    def cost(team_types: Sequence[int]) -> float:
        return sum(solution.team_types[number].cost for number in team_types)

    found = []
    for leaving in (c for size in (1, 2, 3) for c in combinations_with_replacement(sorted(hired), size)):
        if Counter(leaving) - hired:
            continue
        others = [number for number in hirable if number not in leaving]
        for coming in (c for size in range(len(leaving) > 1, 3) for c in combinations_with_replacement(others, size)):
            enough = hired.total() - len(leaving) + len(coming) >= bound
            if enough and cost(coming) < cost(leaving) - 1e-9 and _within_limits(solution, coming, leaving):
                found.append((len(leaving) + len(coming), cost(leaving) - cost(coming), Exchange(leaving, coming)))
    return [exchange for _, _, exchange in sorted(found)]


def _exchanged(solution: Solution, shifts: Sequence[Shift], exchange: Exchange, attempt: int) -> list[Shift]:
    """Return the shifts after an exchange.

    The teams with the least work leave on the first attempt, those with the next least on the second, and so on. The
    new shifts cover the start and the end of the time in which the leaving teams were on duty.
    """
    staying, gone = sorted(shifts, key=lambda shift: shift.work), []
    for number in exchange.leaving:
        candidates = [shift for shift in staying if shift.team_type == number]
        gone.append(candidates[attempt % len(candidates)])
        staying.remove(gone[-1])
    opens, closes = min(s.start for s in gone), max(s.start + solution.team_types[s.team_type].length for s in gone)
    for turn, number in enumerate(exchange.coming, attempt):
        team_type = solution.team_types[number]
        start = team_type.nearest_start(closes - team_type.length if turn % 2 else opens)
        staying.append(Shift(NONE, number, start, 0))
    return staying
