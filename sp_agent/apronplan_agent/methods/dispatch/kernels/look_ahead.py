"""Plans the next stretch of one service group's work, so that the dispatcher can see what each team should do first.

A plan is a sequence of the open tasks. Each task in turn goes to the teams that can start it soonest. A local search
then moves tasks in the sequence for as long as that lowers the cost, and starts again if much cost is left.
"""

from apronplan_agent.methods.dispatch.kernels.state import (
    COMPARTMENTS,
    EXCLUSIVE,
    NEVER,
    NONE,
    DispatchState,
    Group,
    Policy,
    Task,
    Team,
    Trial,
)
from apronplan_shared.simulation.jit import Integers, subroutine

UNPLACED_COST = 500.0
"""The cost of a task that the sequence cannot place, because it comes before a task that it follows or has no team."""
WORTH_MOVING = 0.02
"""The search leaves a task where it is if starting it at once would save less than this."""
WORTH_RESTARTING = 1.0
"""The search starts again from a shaken sequence only while the best one costs this much more than it must."""
SHAKEN_TASKS = 3
MOST_SLACK = 40
"""In the first sequence, all tasks with more minutes of slack than this count as equally patient."""
IDLE_COST = 0.002
"""Of two teams that can both be on time, the one that would stand idle for less time is taken."""


@subroutine
def start_cost(policy: Policy, task: Task, start: int) -> float:
    """The cost of this start in minutes of departure delay. It begins to rise before the task is due."""
    at_risk = min(max(start - task.due + policy.risk_minutes, 0.0), policy.risk_minutes)
    cost = max(start - task.due, 0) + policy.risk * at_risk * at_risk / (2 * policy.risk_minutes)
    cost += policy.arrival_wait * max(start - task.wanted_by, 0)
    return task.certainty * (cost + policy.waiting * (start - task.expected_ready))


@subroutine
def _approach(team: Team, trial: Trial, task: Task, ready: int, direct: int, by_depot: int) -> None:
    """Work out when the team would reach the task, with any replenishment and break that it needs on its way."""
    trial.replenishes = task.load > 0 and trial.used[task.compartment] + task.load > team.capacity[task.compartment]
    trial.trip = by_depot if trial.replenishes else direct
    way = trial.trip + (team.replenish_minutes if trial.replenishes else 0)
    trial.arrives = trial.free + way
    trial.takes_break = trial.needs_break and max(trial.arrives, ready) + task.longest > team.break_by
    if trial.takes_break:
        trial.arrives = max(trial.free, team.break_from) + team.break_minutes + way


@subroutine
def _pick_team(state: DispatchState, group: Group, task: Task, ready: int, only: int) -> int:
    """The best team that is not yet chosen for the task, or NONE. `only` limits the choice to one team."""
    policy, best, best_score = state.policy[0], NONE, 1e18
    for number in range(group.first_team, group.end_team):
        team, trial = state.teams[number], state.trials[number]
        if trial.chosen or not state.qualified[number, task.kind] or (only != NONE and number != only):
            continue
        if max(trial.free, ready) >= best_score + 1:
            continue
        roads = state.travel[team.roads]
        direct = roads[trial.location, task.stand]
        by_depot = direct if team.depot == NONE else roads[trial.location, team.depot] + roads[team.depot, task.stand]
        _approach(team, trial, task, ready, direct, by_depot)
        start = max(trial.arrives, ready)
        if start - trial.trip >= team.shift_end and team.shift_end < task.last_shift_end and only == NONE:
            continue
        overtime = max(0, start + task.minutes + roads[task.stand, team.home] - team.shift_end)
        score = start + policy.driving * trial.trip + policy.overtime * overtime
        score += IDLE_COST * min(start - trial.arrives, 60)
        if score < best_score:
            best, best_score = number, score
    return best


@subroutine
def _place(state: DispatchState, group: Group, number: int, ready: int) -> float:
    """Append the task to the work of its best teams, and return its cost."""
    policy, task, start, found = state.policy[0], state.tasks[number], ready, 0
    low, high = group.end_team, group.first_team
    while found < task.teams_needed:
        best = _pick_team(state, group, task, ready, task.pinned if found == 0 else NONE)
        if best == NONE:
            break
        state.trials[best].chosen, start, found = True, max(start, state.trials[best].arrives), found + 1
        low, high = min(low, best), max(high, best + 1)
    cost = start_cost(policy, task, start) if found == task.teams_needed else UNPLACED_COST
    task.tried_cost = cost - start_cost(policy, task, task.expected_ready)
    for index in range(low, high):
        team, trial = state.teams[index], state.trials[index]
        if trial.chosen and found == task.teams_needed:
            if trial.first_task == NONE:
                trial.first_task, trial.first_leaves = number, start - trial.trip
                trial.first_replenishes, trial.first_takes_break = trial.replenishes, trial.takes_break
            if trial.replenishes or (team.depot == NONE and start - trial.arrives >= team.replenish_minutes):
                for compartment in range(COMPARTMENTS):
                    trial.used[compartment] = 0
            trial.used[task.compartment] += task.load
            trial.needs_break = trial.needs_break and not trial.takes_break
            trial.free = task.tried_end = start + task.minutes
            trial.location = task.stand
            cost += policy.driving * trial.trip + policy.overtime * max(0, trial.free - team.shift_end)
        trial.chosen = False
    return cost


@subroutine
def try_sequence(state: DispatchState, group: Group, sequence: Integers, now: int, limit: float) -> float:
    """Return the cost of a sequence, and leave its plan in the trials. Stop early once the cost passes `limit`."""
    for number in range(group.first_team, group.end_team):
        team, trial = state.teams[number], state.trials[number]
        at_work = team.free > now and team.task != NONE
        trial.free = state.tasks[team.task].expected_end if at_work else max(team.free, now)
        trial.location, trial.needs_break, trial.first_task = team.location, team.break_start == NEVER, NONE
        for compartment in range(COMPARTMENTS):
            trial.used[compartment] = team.used[compartment]
    for number in sequence:
        state.tasks[number].tried_end = NEVER
    cost = 0.0
    for number in sequence:
        task = state.tasks[number]
        ready = task.expected_ready
        for index in range(task.first_link, task.end_link):
            link = state.links[index]
            other = state.tasks[link.source]
            if other.listed and (link.lag != EXCLUSIVE or other.tried_end < NEVER):
                ready = max(ready, other.tried_end + max(link.lag, 0))
        task.tried_cost = 0.0
        cost += UNPLACED_COST if ready >= NEVER else _place(state, group, number, ready)
        if cost >= limit:
            break
    return cost


@subroutine
def sort_by_urgency(state: DispatchState, tasks: Integers) -> None:
    """Sort the open tasks by a time between when each is ready and when it is due."""
    keys, patience = state.keys, state.policy[0].patience
    for filled in range(len(tasks)):
        number = tasks[filled]
        task, position = state.tasks[number], filled
        # Leaving `wanted_by` out for a blocked task keeps it behind the tasks that it follows.
        due = task.due if task.blocked and task.end_link > task.first_link else min(task.due, task.wanted_by)
        key = task.expected_ready + patience * min(max(due - task.expected_ready, 0), MOST_SLACK)
        while position and keys[position - 1] > key:
            keys[position], tasks[position] = keys[position - 1], tasks[position - 1]
            position -= 1
        keys[position], tasks[position] = key, number


@subroutine
def _move(sequence: Integers, origin: int, to: int) -> None:
    number, step = sequence[origin], 1 if to > origin else -1
    for position in range(origin, to, step):
        sequence[position] = sequence[position + step]
    sequence[to] = number


@subroutine
def _passes_own_flight(state: DispatchState, sequence: Integers, origin: int, to: int) -> bool:
    """Whether postponing a task would put it behind a blocked task of its own flight, which may be waiting for it."""
    for position in range(origin + 1, to + 1):
        task = state.tasks[sequence[position]]
        if task.blocked and task.flight == state.tasks[sequence[origin]].flight:
            return True
    return False


@subroutine
def _descend(state: DispatchState, group: Group, sequence: Integers, now: int, tries: int) -> tuple[float, int]:
    """Move tasks for the sake of those that wait, until no move helps. Return the cost and the tries that are left."""
    best, savings, improved = try_sequence(state, group, sequence, now, 1e18), state.keys, True
    while improved and tries > 0:
        improved = False
        for position in range(len(sequence)):
            savings[position] = state.tasks[sequence[position]].tried_cost
        savings[0] = 0.0
        while not improved and tries > 0:
            origin = 0
            for position in range(len(sequence)):
                origin = position if savings[position] > savings[origin] else origin
            if savings[origin] < WORTH_MOVING:
                break
            savings[origin], task, to, distance = 0.0, state.tasks[sequence[origin]], origin, 1
            # A blocked task must not pass a task of its own flight, or a team could wait for its own later work.
            first = origin
            while first and not (task.blocked and state.tasks[sequence[first - 1]].flight == task.flight):
                first -= 1
            while to > first and tries > 0 and not improved:
                to, distance, tries = max(first, origin - distance), distance + 1 + distance // 3, tries - 1
                cost = _move_if_better(state, group, sequence, now, origin, to, best)
                # The other way to gain is to postpone the task in that position until after the waiting one.
                if cost == best and origin - to > 1 and not _passes_own_flight(state, sequence, to, origin):
                    cost, tries = _move_if_better(state, group, sequence, now, to, origin, best), tries - 1
                improved, best = cost < best, cost
    return best, tries - 1


@subroutine
def _move_if_better(
    state: DispatchState, group: Group, sequence: Integers, now: int, origin: int, to: int, cost: float
) -> float:
    """Keep the move only if it lowers the sequence's `cost`, and return the cost that the sequence then has."""
    _move(sequence, origin, to)
    moved = try_sequence(state, group, sequence, now, cost)
    if moved < cost - 1e-6:
        return moved
    _move(sequence, to, origin)
    return cost


@subroutine
def _copy(source: Integers, target: Integers, length: int) -> None:
    for position in range(length):
        target[position] = source[position]


@subroutine
def improve(state: DispatchState, group: Group, sequence: Integers, now: int) -> None:
    """Search for the best sequence within the policy's effort, and leave its plan in the trials."""
    policy, length, kept = state.policy[0], len(sequence), state.sequences[len(state.groups)]
    best, tries = _descend(
        state, group, sequence, now, policy.effort // (length * (group.end_team - group.first_team + 2))
    )
    unavoidable, random, restarts = 0.0, 1, 0
    for number in sequence:
        task = state.tasks[number]
        unavoidable += start_cost(policy, task, task.expected_ready)
        # Where every task has its team already, as in most of a live plan, a new start has almost nothing to find.
        if task.pinned == NONE and now <= policy.restarts_until:
            restarts = policy.restarts
    _copy(sequence, kept, length)
    for _ in range(restarts):
        if tries <= 0 or length < 3 or best - unavoidable < WORTH_RESTARTING:
            break
        # Postpone a few tasks at random. The numbers are the same at every decision, so a day can be repeated.
        for _ in range(SHAKEN_TASKS):
            random = random * 48271 % 2147483647
            origin = random % (length - 1)
            to = origin + 1 + random // length % (length - 1 - origin)
            if not _passes_own_flight(state, sequence, origin, to):
                _move(sequence, origin, to)
        cost, tries = _descend(state, group, sequence, now, tries)
        if cost < best - 1e-6:
            best = cost
            _copy(sequence, kept, length)
        else:
            _copy(kept, sequence, length)
    try_sequence(state, group, sequence, now, 1e18)
