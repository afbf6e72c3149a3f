"""The one dispatcher, which serves the sizing of teams, the replay of a recorded day and the live day.

It works on the tasks of one service group, of one handler or of the whole apron. Each group's decisions rest only on
its own teams and on the progress of the turnarounds, so the result is the same as if each handler ran its own.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from apronplan_agent.methods.dispatch.kernels import state as records
from apronplan_agent.methods.dispatch.kernels.day import play_day
from apronplan_agent.methods.dispatch.kernels.state import EXCLUSIVE, NEVER, NONE, DispatchState
from apronplan_agent.methods.dispatch.policy import DispatchPolicy
from apronplan_agent.methods.dispatch.task_graph import TaskGraph
from apronplan_agent.model.problem import HandlerProblem
from apronplan_agent.model.team_types import ANY_TIME, TeamType
from apronplan_agent.model.workforce import Route, RouteStop
from apronplan_agent.search.kernels.tables import Table, new_table
from apronplan_shared.messages import TaskBrief
from apronplan_shared.simulation.jit import Integers

LONGEST_QUEUE = 7 * 1440
"""A day is abandoned this many minutes after its last arrival. Only a hopelessly short pool gets there."""
BREAK_MARGIN = 3
"""The minutes, beyond a task's longest duration, that are kept in hand so that a break can start in time."""
UNLIMITED_LOAD = 2**30


class Staffing(NamedTuple):
    """One service group with its teams. Each team is given as a route, whose stops are ignored."""

    problem: HandlerProblem
    services: Sequence[str]
    teams: Sequence[Route]


@dataclass(frozen=True)
class WorkedDay:
    """What happened on one day. The arrays follow the rows of the task graph."""

    starts: Integers
    ends: Integers
    stops: Table[records.Stop]
    teams: Table[records.Team]
    """Each team's state at the end of the day, in the order of the staffings."""


class Dispatcher:
    """Holds the tasks and teams of a day, and plays that day under any arrivals and durations."""

    def __init__(
        self,
        graph: TaskGraph,
        staffings: Sequence[Staffing],
        policy: DispatchPolicy,
        scheduled_ready: Integers | None = None,
    ) -> None:
        """A task of the graph that belongs to none of the staffings waits for no team.

        On a live day the graph has the latest in-blocks, so `scheduled_ready` says when each task was first planned.
        """
        self._scheduled_ready = graph.scheduled_ready if scheduled_ready is None else scheduled_ready
        self.graph, self.staffings, self.policy = graph, staffings, policy
        self.teams = [(staffing.problem, team) for staffing in staffings for team in staffing.teams]
        self.unserved: list[int] = []
        """The tasks for which too few qualified teams are on duty. They take their time, but get no team."""
        self._tasks, self._links = _task_tables(graph)
        self._teams, self._groups = new_table(records.Team, len(self.teams)), new_table(records.Group, len(staffings))
        self._roads: dict[tuple[str, float], Integers] = {}
        self._kinds: dict[tuple[int, str, str, str], list[bool]] = {}
        first = 0
        for number, staffing in enumerate(staffings):
            self._add_group(number, staffing, first)
            first += len(staffing.teams)
        size = max((len(roads) for roads in self._roads.values()), default=1)
        self._travel = np.zeros((max(1, len(self._roads)), size, size), np.int32)
        for number, roads in enumerate(self._roads.values()):
            self._travel[number, : len(roads), : len(roads)] = roads
        self._qualified = np.zeros((len(self.teams), len(self._kinds)), np.bool_)
        for column, ((number, *_), allowed) in enumerate(self._kinds.items()):
            self._qualified[self._groups[number].first_team : self._groups[number].end_team, column] = allowed

    def _add_group(self, number: int, staffing: Staffing, first: int) -> None:
        problem, group = staffing.problem, self._groups[number]
        carried = [service for service in staffing.services if problem.workforce.vehicle(service).capacity]
        team_types = [problem.team_types[team.team_type] for team in staffing.teams]
        group.first_team, group.end_team = first, first + len(team_types)
        for index, (route, team_type) in enumerate(zip(staffing.teams, team_types, strict=True), first):
            roads = self._roads.setdefault(
                (problem.brief.handler, team_type.speed), problem.travel.planned(team_type.speed)
            )
            team = self._teams[index]
            team.roads = list(self._roads).index((problem.brief.handler, team_type.speed))
            _fill_team(team, problem, team_type, route.shift_start, carried)
            group.longest_approach = max(group.longest_approach, int(roads.max()))
        shift_ends = self._teams["shift_end"][first : group.end_team].tolist()
        kinds: dict[tuple[int, str, str, str], tuple[int, list[int]]] = {}
        served: dict[int, tuple[TaskBrief, int, int]] = {}
        tasks = [task for service in staffing.services for task in problem.pools[service]]
        for brief in (task for task in tasks if task.task in self.graph.rows):
            key, row = (number, brief.service, brief.aircraft_type, brief.airline), self.graph.rows[brief.task]
            if key not in kinds:
                self._kinds[key] = [team_type.may_serve(brief) for team_type in team_types]
                kinds[key] = len(self._kinds) - 1, sorted(compress(shift_ends, self._kinds[key]))
            kind, ends = kinds[key]
            # A team stays on for a late flight only if the flight's task was scheduled within its shift.
            if len(ends) < brief.teams_needed or ends[-brief.teams_needed] <= self._scheduled_ready[row]:
                self.unserved.append(brief.task)
            else:
                served[row] = brief, kind, ends[-brief.teams_needed]
        if served:
            rows, (briefs, kind_of_row, last_shift_ends) = list(served), zip(*served.values(), strict=True)
            columns = {"group": number, "kind": kind_of_row, "last_shift_end": last_shift_ends}
            for name, column in (columns | _task_columns(problem, briefs, carried)).items():
                self._tasks[name][rows] = column

    def state(self, lags: Integers, durations: Integers, *, foreseen: bool = False) -> DispatchState:
        """The records at the start of a day. With `foreseen`, every in-block is known from the beginning.

        `lags` has each flight's minutes behind its schedule, and `durations` has each task's real minutes.
        """
        graph, tasks, policy = self.graph, self._tasks.copy(), new_table(records.Policy, 1)
        for name, value in asdict(self.policy).items():
            policy[name] = value
        flights = new_table(records.Flight, len(graph.flights))
        flights["scheduled"], flights["off_block"], flights["turn"] = graph.in_block, graph.off_block, graph.turn
        flights["first_task"], flights["end_task"] = graph.first_row[:-1], graph.first_row[1:]
        flights["weight"], flights["in_block"] = graph.weight, graph.in_block + lags
        flights["announced"] = flights["in_block"] - (self.policy.horizon if foreseen else self.policy.notice)
        flights["considered"] = np.minimum(flights["announced"], graph.in_block - self.policy.horizon)
        tasks["duration"] = durations
        return DispatchState(
            policy=policy,
            flights=flights,
            tasks=tasks,
            links=self._links,
            groups=self._groups.copy(),
            teams=self._teams.copy(),
            trials=new_table(records.Trial, len(self.teams)),
            stops=new_table(records.Stop, int(tasks["teams_needed"].sum())),
            travel=self._travel,
            qualified=self._qualified,
            flight_order=np.argsort(flights["considered"], kind="stable"),
            active=np.zeros(len(flights), np.int64),
            sequences=np.zeros((len(self._groups) + 1, len(tasks)), np.int64),
            keys=np.zeros(len(tasks)),
        )

    def play(self, lags: Integers, durations: Integers, *, foreseen: bool = False) -> WorkedDay:
        state = self.state(lags, durations, foreseen=foreseen)
        return play_from(state, int(state.flights["considered"].min()))

    def routes(self, worked: WorkedDay) -> list[Route]:
        """Each team's route on that day, in the order of the staffings. An idle team's route has no stops."""
        stops: list[list[RouteStop]] = [[] for _ in self.teams]
        for row, team, replenish, had_break in worked.stops[
            ["task", "team", "replenish_before", "break_before"]
        ].tolist():
            task, start = self.graph.timings[row].task, int(worked.starts[row])
            stops[team].append(RouteStop(task=task, start=start, replenish_before=replenish, break_before=had_break))
        return [team.model_copy(update={"stops": own}) for (_, team), own in zip(self.teams, stops, strict=True)]


def play_from(state: DispatchState, first_minute: int) -> WorkedDay:
    """Play the rest of a day. The state may already hold tasks that have begun, and teams in mid-shift."""
    last_minute = max(first_minute, int(state.flights["in_block"].max()), int(state.tasks["release"].max()))
    count = play_day(state, first_minute, last_minute + LONGEST_QUEUE)
    starts, ends = (
        np.minimum(state.tasks[name], last_minute + LONGEST_QUEUE).astype(np.int64) for name in ("start", "end")
    )
    return WorkedDay(starts, ends, state.stops[:count], state.teams)


def staffings_of(problem: HandlerProblem, teams: Sequence[Route]) -> list[Staffing]:
    """Sort a handler's teams into its service groups."""
    group_of = {service: number for number, services in enumerate(problem.service_groups) for service in services}

    def group(team: Route) -> int:
        return next(group_of[s] for s in problem.team_types[team.team_type].services if s in group_of)

    grouped: Mapping[int, list[Route]] = {number: list(own) for number, own in groupby(sorted(teams, key=group), group)}
    return [Staffing(problem, own, grouped.get(number, [])) for number, own in enumerate(problem.service_groups)]


def _task_tables(graph: TaskGraph) -> tuple[Table[records.Task], Table[records.Link]]:
    tasks = new_table(records.Task, len(graph.timings))
    tasks["flight"], tasks["minutes"], tasks["head"] = graph.flight_of_row, graph.minutes, graph.head
    tasks["release"], tasks["tail"], tasks["within"] = graph.release, graph.tail, np.minimum(graph.within, NEVER)
    tasks["group"] = tasks["pinned"] = NONE
    tasks["start"] = tasks["end"] = NEVER
    tasks["teams_arrive"] = tasks["expected_end"] = -NEVER
    sources = [[*timing.after.items(), *((other, EXCLUSIVE) for other in timing.exclusive)] for timing in graph.timings]
    bounds = np.cumsum([0, *map(len, sources)])
    tasks["first_link"], tasks["end_link"] = bounds[:-1], bounds[1:]
    links = new_table(records.Link, int(bounds[-1]))
    links["source"] = [graph.rows[other] for own in sources for other, _ in own]
    links["lag"] = [lag for own in sources for _, lag in own]
    return tasks, links


def _task_columns(problem: HandlerProblem, briefs: Sequence[TaskBrief], carried: Sequence[str]) -> dict[str, list[int]]:
    uncertainty = problem.brief.uncertainty
    longest_ratio = {
        name: max(
            problem.workforce.durations.get(name) or uncertainty.durations.get(name) or [uncertainty.duration_high]
        )
        for name in {brief.name for brief in briefs}
    }
    return {
        "stand": [brief.stand for brief in briefs],
        "teams_needed": [brief.teams_needed for brief in briefs],
        "longest": [math.ceil(brief.mode * longest_ratio[brief.name]) + BREAK_MARGIN for brief in briefs],
        "compartment": [carried.index(brief.service) if brief.service in carried else 0 for brief in briefs],
        "load": [brief.load if brief.service in carried else 0 for brief in briefs],
    }


def _fill_team(
    team: records.Team, problem: HandlerProblem, team_type: TeamType, shift_start: int | None, carried: Sequence[str]
) -> None:
    start = -ANY_TIME if shift_start is None else shift_start
    team.home = team.location = NONE if team_type.base is None else team_type.base
    team.depot = NONE if team_type.depot is None else team_type.depot
    team.replenish_minutes = problem.travel.replenish_minutes(team_type)
    team.capacity[: len(carried)] = [problem.workforce.vehicle(s).capacity or UNLIMITED_LOAD for s in carried]
    team.free, team.shift_end, team.task = start, start + team_type.length, NONE
    team.break_minutes, team.break_start = team_type.break_minutes, NEVER if team_type.break_minutes else -NEVER
    team.break_from, team.break_by = start + team_type.break_after, start + team_type.break_by
    # A break at the very start of a shift is allowed, but it is no rest.
    team.break_preferred = start + max(team_type.break_after, team_type.break_by // 2)
