"""SimLNS for the `windows` method: fewest teams, then least delay, then certified on fresh days."""

import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from shared.messages import Outlook, RouteOrder, Window
from sp_agent.bounds import least_teams
from sp_agent.job import Job
from sp_agent.outcome import Outcome, PoolNotes
from sp_agent.sampling import simulate_routes
from sp_agent.search.board import Board
from sp_agent.search.layout import sample_for_search
from sp_agent.workforce import Route

TARGET = 0.84
"""The share of the threshold that a task may use on the search's own days."""
SPARE = 0.02
"""The share of the threshold that the agent's own check holds back, so that SIM(AP) seldom disagrees."""
TIGHTEN = 0.1
CERTIFY_ROUNDS = 8
DISMISS_EFFORT = 100_000
POLISH_EFFORT = 40_000
"""Efforts are per task of a pool."""
HOT = 0.1


def route_in_windows(job: Job, order: RouteOrder, outlook: Outlook | None, previous: Outcome | None) -> Outcome:
    began = time.monotonic()

    def deadline(share: float) -> float:
        return math.inf if order.seconds is None else began + share * order.seconds

    windows = {window.task: window for window in order.windows}
    sampled = sample_for_search(job, windows, outlook, order.round)
    bounds = {service: least_teams(job, service, windows) for service in job.pools}
    usual = TARGET * job.brief.threshold
    targets = dict.fromkeys(job.tasks, usual) | (previous.targets if previous else {})
    plans = [
        _Plan(Board(job, services, windows, sampled, order.round), targets, order.effort)
        for services in _linked_services(job, windows)
    ]
    _each(plans, lambda plan: plan.begin(previous, deadline(0.3)))
    _each(plans, lambda plan: plan.shed_teams(bounds, deadline(0.5)))
    _each(plans, lambda plan: plan.polish(deadline(0.75)))
    for attempt in range(CERTIFY_ROUNDS):
        if time.monotonic() > deadline(1):
            break
        routes = _routes(job, plans)
        misses = simulate_routes(job, routes, outlook, "certify", order.round, attempt).excess(
            job.brief.threshold, SPARE
        )
        if not misses:
            break
        failing = [plan for plan in plans if misses.keys() & plan.board.first_node.keys()]
        _each(failing, lambda plan, misses=misses: plan.repair(misses, deadline(1)))  # type: ignore[misc]
    return Outcome(
        routes=_routes(job, plans),
        pools={service: PoolNotes(lower_bound=bound) for service, bound in bounds.items()},
        targets={task: round(target, 3) for task, target in targets.items() if target < usual},
    )


def _each(plans: Sequence["_Plan"], step: Callable[["_Plan"], None]) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(step, plans))


def _routes(job: Job, plans: Sequence["_Plan"]) -> list[Route]:
    return [job.without_needless_replenishing(route) for plan in plans for route in plan.board.routes()]


def _linked_services(job: Job, windows: Mapping[int, Window]) -> list[list[str]]:
    """Pools whose tasks are each other's mates are searched as one. The largest group comes first."""
    group = {service: frozenset([service]) for service in job.pools}
    for window in windows.values():
        if window.mate is not None:
            joined = group[job.tasks[window.task].service] | group[job.tasks[window.mate].service]
            group |= dict.fromkeys(joined, joined)
    return sorted(map(sorted, set(group.values())), key=lambda g: (-sum(len(job.pools[s]) for s in g), g))


class _Plan:
    """The steps of the search for one group of pools."""

    def __init__(self, board: Board, targets: dict[int, float], effort: float) -> None:
        self.board, self.targets, self.effort = board, targets, effort
        self.size = len(board.first_node)

    def begin(self, previous: Outcome | None, deadline: float) -> None:
        self.board.set_targets(self.targets)
        self.board.load(
            [route for route in (previous.routes if previous else []) if route.service in self.board.services]
        )
        if previous:
            self.repair(previous.misses, deadline)
        else:
            self.board.fill()

    def repair(self, misses: Mapping[int, float], deadline: float) -> None:
        """Tighten the targets of the tasks that failed. A task that passed may stay as it is, whatever its target."""
        board = self.board
        board.evict(())
        allowed = {}
        for task, delay in board.delays().items():
            if task in misses:
                self.targets[task] = max(0.0, min(self.targets[task], delay - misses[task]) - TIGHTEN)
            allowed[task] = self.targets[task] if task in misses else max(self.targets[task], delay + 1e-3)
        board.set_targets(allowed)
        board.settle()
        while not board.place_absent(DISMISS_EFFORT * self.size, deadline):
            board.fill()

    def shed_teams(self, bounds: Mapping[str, int], deadline: float) -> None:
        """Send teams home one at a time, for as long as the others can be made to absorb their work."""
        board = self.board
        hopeful = list(board.services) if self.effort else []
        while hopeful := [service for service in hopeful if board.teams()[service] > bounds[service]]:
            service = max(hopeful, key=lambda service: board.teams()[service] - bounds[service])
            saved = board.snapshot()
            board.dismiss(service, 0)
            board.settle()
            if not board.place_absent(DISMISS_EFFORT * self.effort * len(board.job.pools[service]), deadline):
                board.restore(saved)
                hopeful.remove(service)

    def polish(self, deadline: float) -> None:
        if self.effort:
            self.board.anneal(POLISH_EFFORT * self.effort * self.size, HOT, 0.002, deadline)
            self.board.calm()
