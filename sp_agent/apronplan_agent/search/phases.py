"""The phases of the search for one search component: first routes, fewer teams, lower delays, and repairs."""

import time
from collections.abc import Mapping, Sequence

from apronplan_agent.model.workforce import Route
from apronplan_agent.search.late_service import serve_late
from apronplan_agent.search.solution import Solution
from apronplan_agent.search.staffing import hire_for_unassigned, minimise_teams

ROUNDING = 1e-3
"""The minutes that are added to a delay to make it a target which the same plan is sure to meet again."""


class SearchComponent:
    """Pools that must be searched together, because they share teams or have linked tasks."""

    def __init__(self, solution: Solution, services: Sequence[str], targets: dict[int, float], effort: float) -> None:
        self.solution, self.services, self.budget = solution, services, solution.budget
        self.targets = targets
        """The largest mean team delay that each task may have. Repairs lower these in the caller's dictionary."""
        self.effort = effort
        """How hard to search, as a multiple of the budget's efforts. At 0, only failed tasks are repaired."""
        self.size = len(solution.first_node)
        self.repairs = 0
        self.target_share = 1.0
        """The share of its target that a task may use when a repair plans it again."""
        self.overfitted = False
        """Whether the routes suit the search's own replications so much better than new ones that many tasks failed."""
        self.short_of_teams = False

    def begin(self, routes: Sequence[Route], misses: Mapping[int, float], deadline: float) -> None:
        """Take over the previous round's routes and repair them, or build first routes if there are none."""
        self.solution.set_targets(self.targets)
        self.solution.load(routes)
        self.solution.abandon_unqualified()
        if routes:
            self.repair(misses, deadline)
        elif not self._serve_in_time(deadline):
            self._serve_late(deadline)

    def minimise_teams(self, bounds: Mapping[tuple[str, ...], int], deadline: float) -> None:
        """Minimise each service group's teams, beginning with the group that is farthest above its lower bound."""
        if not self.effort:
            return
        solution = self.solution
        service_groups = [service_group for service_group in bounds if service_group[0] in self.services]
        for service_group in sorted(service_groups, key=lambda group: bounds[group] - len(solution.shifts_of(group))):
            effort = self.budget.reassign_effort * self.effort
            minimise_teams(solution, service_group, bounds[service_group], effort, deadline)

    def improve(self, deadline: float) -> None:
        """Lower the departure delay and the team delay, with the same teams."""
        if not self.effort:
            return
        solution, budget, scale = self.solution, self.budget, self.effort * self.size
        now = time.monotonic()
        restarts_end = now + budget.restart_time_share * (deadline - now)
        solution.anneal(budget.descent_effort * scale, budget.descent_cooling, restarts_end, by_cost=True)
        self._anneal_while_gaining(restarts_end)
        solution.add_buffers(budget.buffer_effort * scale, budget.buffer_cooling, deadline)

    def _anneal_while_gaining(self, deadline: float) -> None:
        """Anneal again and again from the best routes so far, until that has stopped lowering the cost.

        Short runs finish a pool with spare teams quickly, and give a busy pool several chances to find better routes.
        """
        solution, budget, status, scale = self.solution, self.budget, self.solution.status, self.effort * self.size
        until, fruitless = status.effort + budget.total_restart_effort * scale, 0
        patience = budget.restart_patience if self.size < budget.large_component else budget.large_restart_patience
        while fruitless < patience and status.effort < until and time.monotonic() < deadline:
            cost, best = float(status.cost), solution.snapshot()
            if cost <= budget.least_gain:
                return
            effort = min(budget.restart_effort_per_cost * self.effort * cost, budget.most_restart_effort * scale)
            solution.anneal(effort, budget.restart_cooling, deadline, by_cost=True)
            gained = cost - status.cost > budget.least_gain_share * cost + budget.least_gain
            fruitless = 0 if gained else fruitless + 1
            if status.cost > cost:
                solution.restore(best)

    def repair(self, misses: Mapping[int, float], deadline: float) -> None:
        """Lower the targets of the tasks that failed by these minutes, and change the routes to meet them.

        A task that passed may keep its present delay, even if that is above its target.
        """
        solution, budget = self.solution, self.budget
        delays = solution.delays()
        failed = delays.keys() & misses.keys()
        for task in failed:
            self.targets[task] = max(0.0, min(self.targets[task], delays[task] - misses[task]) - budget.tighten_minutes)
        strict = {task: self.targets[task] if task in failed else delay + ROUNDING for task, delay in delays.items()}
        solution.set_targets(strict)
        before, cost = solution.snapshot(), float(solution.status.cost)
        solution.reschedule()
        # If many tasks fail, the cause is rare long delays that the search's few replications do not show. A search
        # would only find other routes that happen to suit those replications, so teams are hired instead.
        self.overfitted |= len(failed) > max(budget.overfitted_count, budget.overfitted_share * self.size)
        if self.overfitted or self.repairs:
            self.target_share = max(budget.least_repair_target_share, self.target_share * budget.repair_target_decay)
        self.repairs += 1
        relaxed = {task: max(strict[task], self.target_share * self.targets[task]) for task in delays}
        solution.set_targets(relaxed)
        may_search, teams = not (self.overfitted or self.short_of_teams), self._teams()
        found_room = may_search and self._make_room_or_undo(deadline)
        if not found_room and not self._serve_in_time(deadline):
            # There are too few teams to serve every task on time. Restore the previous routes and let their tasks
            # start later, because that is better than rebuilding the routes.
            solution.restore(before)
            solution.set_targets(relaxed)
            self._serve_late(deadline)
        elif may_search:
            # Hiring is greedy, so it may add several teams where one would do.
            for service_group, now in self._teams().items():
                if now > teams[service_group] + 1:
                    minimise_teams(solution, service_group, teams[service_group] + 1, budget.reassign_effort, deadline)
            spoilt = solution.status.cost > cost * (1 + budget.spoilt_share) + budget.spoilt_minutes
            if spoilt or (found_room and self.repairs <= budget.improved_repairs):
                solution.add_buffers(budget.repair_improve_effort * self.size, budget.repair_cooling, deadline)

    def _teams(self) -> dict[tuple[str, ...], int]:
        """The teams on duty in each service group."""
        own = (tuple(group) for group in self.solution.problem.service_groups if group[0] in self.services)
        return {service_group: len(self.solution.shifts_of(service_group)) for service_group in own}

    def _make_room_or_undo(self, deadline: float) -> bool:
        """A search that fails may leave out more tasks than it began with, and more teams would then be hired."""
        solution = self.solution
        before, unassigned = solution.snapshot(), len(solution.unassigned())
        if solution.make_room(self.budget.reassign_effort / self.repairs, deadline, self.size):
            return True
        if len(solution.unassigned()) >= unassigned:
            solution.restore(before)
        return False

    def _serve_in_time(self, deadline: float) -> bool:
        """Try to assign every task within its window: by hiring teams where that is allowed, and then by searching."""
        solution = self.solution
        hire_for_unassigned(solution)
        if not self.short_of_teams and not solution.make_room(self.budget.no_hire_effort, deadline, self.size):
            hire_for_unassigned(solution)
        return not solution.unassigned()

    def _serve_late(self, deadline: float) -> None:
        self.short_of_teams = True
        effort = self.budget.late_effort * self.size * max(self.effort, self.budget.least_late_effort_share)
        serve_late(self.solution, effort, deadline, repairing=self.repairs > 0)
