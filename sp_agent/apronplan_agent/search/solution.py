"""The routes that are being searched, and the operations that Python can ask the kernels to carry out on them."""

import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from apronplan_agent.model.workforce import Route, RouteStop
from apronplan_agent.search.budgets import DEFAULT_BUDGET, Cooling, SearchBudget
from apronplan_agent.search.build_arrays import SearchArrays
from apronplan_agent.search.kernels.entry import Action, act
from apronplan_agent.search.kernels.state import NEVER, NONE

RESCHEDULE_PASSES = 3
"""How often tasks that miss their targets are unassigned. Doing so changes the delays of the tasks that remain."""
LEAST_TEMPERATURES = 8
"""Even a short annealing run is split into this many steps of falling temperature."""


class Shift(NamedTuple):
    """A team on duty."""

    team: int
    """Its number, or NONE for a team that is yet to be put on duty."""
    team_type: int
    """An index into `Solution.team_types`."""
    start: int
    work: int
    """The planned minutes of its tasks."""


class Solution:
    """The routes of some pools that are searched together. They are always valid, but tasks may be unassigned."""

    def __init__(self, arrays: SearchArrays, budget: SearchBudget = DEFAULT_BUDGET) -> None:
        self.arrays, self.budget = arrays, budget
        self.problem, self.state, self.team_types = arrays.problem, arrays.state, arrays.team_types
        self.status = self.state.status[0]
        self.status.delay_weight, self.status.risk_weight = budget.delay_weight, budget.risk_weight
        self.nodes = self.state.nodes[: self.status.nodes]
        self.stops = self.state.stops[: self.status.nodes]
        tasks, first = np.unique(self.nodes["task"], return_index=True)
        self.first_node: dict[int, int] = dict(zip(tasks.tolist(), first.tolist(), strict=True))
        self.abandoned: set[int] = set()
        """The tasks that the search no longer tries to assign."""

    def unassigned(self) -> list[int]:
        """The tasks that are on no route, apart from the abandoned ones."""
        tasks: list[int] = self.nodes["task"][self.state.lists["unassigned"][: self.status.unassigned]].tolist()
        return tasks

    def set_unassigned(self, tasks: Sequence[int]) -> None:
        self.state.lists["unassigned"][: len(tasks)] = [self.first_node[task] for task in tasks]
        self.status.unassigned = len(tasks)

    def abandon(self, tasks: Collection[int]) -> None:
        self.abandoned.update(tasks)
        self.set_unassigned([task for task in self.unassigned() if task not in self.abandoned])

    def abandon_unqualified(self) -> None:
        """Abandon the tasks that no team type may serve."""
        self.abandon([task for task, node in self.first_node.items() if not self.state.allowed[:, node].any()])

    def shifts(self) -> list[Shift]:
        teams = self.state.teams[: self.status.teams]
        heads = self.state.stops[["start", "work"]][teams["head"]].tolist()
        return [Shift(team, team_type, *heads[team]) for team, team_type in enumerate(teams["team_type"].tolist())]

    def shifts_of(self, service_group: Collection[str]) -> list[Shift]:
        return [shift for shift in self.shifts() if self.team_types[shift.team_type].services[0] in service_group]

    def delays(self) -> dict[int, float]:
        """Each task's mean team delay on the search's own replications."""
        delays: dict[int, float] = {}
        for task, delay in zip(self.nodes["task"].tolist(), self.stops["delay"].tolist(), strict=True):
            delays[task] = max(delay, delays.get(task, 0))
        return delays

    def set_targets(self, targets: Mapping[int, float]) -> None:
        """Set the largest mean team delay that each task may have when it is next planned."""
        self.nodes["target"] = [targets[task] for task in self.nodes["task"].tolist()]

    def routes(self) -> list[Route]:
        """The routes that have at least one stop, in the order of their first starts."""
        stops: dict[int, list[RouteStop]] = {}
        order = np.argsort(self.stops["start"], kind="stable")
        rows = self.stops[["team", "start", "replenishes", "takes_break"]][order].tolist()
        for task, (team, start, replenishes, takes_break) in zip(self.nodes["task"][order].tolist(), rows, strict=True):
            if team != NONE:
                stop = RouteStop(task=task, start=start, replenish_before=replenishes, break_before=takes_break)
                stops.setdefault(team, []).append(stop)
        shifts, routes = self.shifts(), []
        for team, own in stops.items():
            team_type = self.team_types[shifts[team].team_type]
            shift_start = shifts[team].start if team_type.has_shift else None
            routes.append(Route(team_type=team_type.name, stops=own, shift_start=shift_start))
        return routes

    def load(self, routes: Sequence[Route]) -> None:
        """Take over these routes, whatever their delays, and put every named team on duty.

        A task becomes unassigned if it is on none of the routes, or if its start is no longer feasible.
        """
        self.stops["team"] = NONE
        numbers, seen, shifts = self._type_numbers(), Counter[int](), []
        earliest, latest = self.nodes["earliest"], self.nodes["latest"]
        plans = self.stops[["team", "start", "takes_break", "replenishes"]]
        for team, route in enumerate(route for route in routes if route.team_type in numbers):
            number = numbers[route.team_type]
            shifts.append(Shift(team, number, self.team_types[number].nearest_start(route.shift_start or 0), 0))
            for stop in route.stops:
                node = self.first_node[stop.task] + seen[stop.task]
                if earliest[node] <= stop.start <= latest[node]:
                    plans[node] = team, stop.start, stop.break_before, stop.replenish_before
                    seen[stop.task] += 1
        on_duty = {shift.team_type for shift in shifts}
        for number, team_type in enumerate(self.team_types):
            if team_type.named and number not in on_duty:
                shifts.append(Shift(NONE, number, team_type.earliest, 0))
        self.rebuild(shifts)

    def rebuild(self, shifts: Sequence[Shift], without: Collection[int] = ()) -> None:
        """Continue with only these teams, each of which keeps its tasks and their starts.

        The tasks of all other teams, and those in `without`, become unassigned.
        """
        nodes, stops = self.nodes, self.stops
        self.status.teams = self.status.unassigned = 0
        self.status.cost = 0
        # The array has one more entry than there are teams, so that the index NONE (-1) has an entry of its own.
        renumbered = np.full(len(self.state.teams) + 1, NONE)
        renumbered[[shift.team for shift in shifts]] = [self.arrays.open_team(s.team_type, s.start) for s in shifts]
        renumbered[NONE] = NONE
        nodes["given_team"] = np.where(np.isin(nodes["task"], list(without)), NONE, renumbered[stops["team"]])
        given = nodes["given_team"] != NONE
        nodes["given_break"] = np.where(given, stops["takes_break"], NONE)
        nodes["given_replenishment"] = np.where(given, stops["replenishes"], NONE)
        starts = np.where(given, stops["start"], nodes["earliest"])
        first = np.array(list(self.first_node.values()))
        self.state.lists["order"][: len(first)] = first[np.argsort(starts[first], kind="stable")]
        stops[:] = 0
        stops["team"] = NONE
        # The kernel inserts the tasks again. Narrow windows and lifted targets make it keep their starts.
        usual = {field: nodes[field].copy() for field in ("earliest", "latest", "target")}
        nodes["earliest"][given] = nodes["latest"][given] = starts[given]
        nodes["target"], nodes["times_unassigned"] = NEVER, 1
        self._act(Action.LOAD)
        nodes["given_break"] = nodes["given_replenishment"] = NONE
        for field, values in usual.items():
            nodes[field] = values
        self.abandon(())

    def reschedule(self) -> None:
        """Plan each task again for its present target and window. Tasks that miss their targets become unassigned."""
        for _ in range(RESCHEDULE_PASSES):
            self._act(Action.RESCHEDULE)
            missing = (self.stops["team"] != NONE) & (self.stops["delay"] > self.nodes["target"])
            if not missing.any():
                return
            self.rebuild(self.shifts(), without=self.nodes["task"][missing].tolist())
        self._act(Action.RESCHEDULE)

    def insert_unassigned(self) -> None:
        """Insert unassigned tasks into the routes as they are, from the end of their list, until one fits nowhere."""
        self._act(Action.INSERT)

    def make_room(self, effort: float, deadline: float, tasks: int = 1) -> bool:
        """Search for routes that also serve the unassigned tasks. Return whether all are now assigned.

        The search takes at most `effort` for each of the `tasks` among which it seeks room.
        """
        # The kernel counts whole units, so it could never reach a limit with a fraction.
        status, patience = self.status, int(effort * min(tasks, self.budget.patience_tasks))
        limit, until, fewest = status.effort + int(effort * tasks), status.effort + patience, status.unassigned
        while status.unassigned and status.teams and status.effort < until and time.monotonic() < deadline:
            self._act(Action.IMPROVE, min(until, status.effort + self.budget.clock_interval))
            if status.unassigned < fewest:
                until, fewest = min(limit, status.effort + patience), status.unassigned
        return not status.unassigned

    def anneal(self, effort: float, cooling: Cooling, deadline: float, *, by_cost: bool = False) -> None:
        """Lower the cost. The temperature falls as the effort is spent, or faster if the deadline would come first.

        With `by_cost`, the steps concentrate on the tasks that cost most.
        """
        began, first, done = time.monotonic(), int(self.status.effort), 0.0
        step = min(self.budget.clock_interval, effort / LEAST_TEMPERATURES + 1)
        while effort and self.status.teams and done < 1 and began < deadline:
            temperature = cooling.hottest * (cooling.coldest / cooling.hottest) ** done
            if by_cost:
                self._focus_by_cost()
            self._act(Action.IMPROVE, self.status.effort + step, temperature)
            done = max((self.status.effort - first) / effort, (time.monotonic() - began) / (deadline - began))
        if by_cost:
            self.status.focused = 0

    def _focus_by_cost(self) -> None:
        """List the costly nodes several times as the focus, and the many cheap ones seldom."""
        costs = self.stops["cost"].astype(np.float64)
        cumulative = np.cumsum((costs + self.budget.focus_floor) ** self.budget.focus_power)
        nodes = np.searchsorted(cumulative, (np.arange(len(costs)) + 0.5) / len(costs) * cumulative[-1])
        self.state.lists["focus"][: len(nodes)], self.status.focused = nodes, len(nodes)

    def add_buffers(self, effort: float, cooling: Cooling, deadline: float) -> None:
        """Plan tasks later where that lowers their team delay at almost no cost in departure delay.

        An annealing run first looks for routes that have room for buffers. Then each start is adjusted in turn.
        """
        self.status.buffering = True
        self._act(Action.RESCHEDULE)
        self.anneal(effort, cooling, deadline, by_cost=True)
        self.status.buffering = False
        self._act(Action.ADD_BUFFERS)

    def snapshot(self) -> list[Any]:
        """Copy all that the search can change."""
        return [array.copy() for array in self._changing()]

    def restore(self, snapshot: list[Any]) -> None:
        """Return to a snapshot. The effort and the random numbers go on, so that the next attempt is a new one."""
        random, effort = self.status.random, self.status.effort
        for array, saved in zip(self._changing(), snapshot, strict=True):
            array[:] = saved
        self.status.random, self.status.effort = random, effort

    def _changing(self) -> list[Any]:
        state = self.state
        return [state.nodes, state.stops, state.ends, state.teams, state.lists, state.status]

    def _type_numbers(self) -> dict[str, int]:
        return {team_type.name: number for number, team_type in enumerate(self.team_types)}

    def _act(self, action: Action, until: float = 0, temperature: float = 0.0) -> None:
        act(self.state, int(action), int(until), float(temperature))
