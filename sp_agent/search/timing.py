"""Times a route after a change: planned feasibility backwards, then starts on sampled days forwards."""

import math

import numpy as np

from shared.compiled import LONG_AGO, subroutine
from sp_agent.search.state import DAYS, LABELS, NEVER, NONE, Search, remember, remember_with_ends, set_cost

DELAY_WEIGHT = 0.05
"""What a minute of team delay costs, in minutes of departure delay."""
RISK_WEIGHT = 0.03
"""The cost of squared team delay: it keeps tasks away from the threshold."""
EASY_REPLENISH = 4
"""With this many idle minutes to spare, a team replenishes whether it must or not."""
SAME_END = 0.01


@subroutine
def placed_twin(search: Search, node: int) -> int:
    twin = search.nodes[node].twin
    while twin != node:
        if search.visits[twin].team != NONE:
            return int(twin)
        twin = search.nodes[twin].twin
    return NONE


@subroutine
def window(search: Search, node: int) -> tuple[int, int]:
    """The node's window. All teams of a task start together, so the first one placed fixes it."""
    twin = placed_twin(search, node)
    if twin != NONE:
        return search.visits[twin].start, search.visits[twin].start
    return search.nodes[node].earliest, search.nodes[node].latest


@subroutine
def clear_of_rival(search: Search, node: int, start: int) -> int:
    """The first minute from `start` that does not overlap the rival, or that leaves it room if it has no start yet."""
    rival = search.nodes[node].rival
    if rival == NONE:
        return start
    earliest, latest = search.nodes[rival].earliest, search.nodes[rival].latest
    if search.visits[rival].team != NONE:
        earliest = latest = search.visits[rival].start
    if start + search.nodes[node].minutes <= latest:
        return start
    return max(start, int(earliest + search.nodes[rival].minutes))


@subroutine
def busy_minutes(search: Search, node: int, following: int) -> int:
    """Planned minutes from the start of one task until the team is at the next."""
    here = search.nodes[node]
    return int(here.minutes + search.planned_travel[here.stand, search.nodes[following].stand])


@subroutine
def _gather_labels(search: Search, node: int) -> int:
    """Write the node's labels to the status record, by rising need and rising time; return how many there are."""
    status, visit, load = search.status[0], search.visits[node], search.nodes[node].load
    team, ahead = search.teams[visit.team], search.visits[visit.next]
    earliest, latest = window(search, node)
    busy, count = busy_minutes(search, node, visit.next), 0
    # Label -1 stands for replenishing on the way to the next task.
    for label in range(-1, ahead.labels):
        need = load + (0 if label < 0 else ahead.need[label])
        by = min(latest, (ahead.by[ahead.labels - 1] - team.replenish_minutes if label < 0 else ahead.by[label]) - busy)
        if need > team.capacity or by < earliest or (count > 0 and by <= status.by[count - 1]):
            continue
        if count == LABELS or (count > 0 and need == status.need[count - 1]):
            count -= 1
        status.need[count], status.by[count] = need, by
        count += 1
    return count


@subroutine
def relabel(search: Search, first: int, last: int) -> int:
    """Renew labels from `last` back to `first`, and on while they change. Return the earliest node touched."""
    status, node, obliged = search.status[0], last, True
    while search.visits[node].previous != NONE:
        visit, count = search.visits[node], _gather_labels(search, node)
        status.effort += 2
        if count == 0:
            status.stuck = node
            return NONE
        same = count == visit.labels
        for label in range(count):
            same = same and visit.need[label] == status.need[label] and visit.by[label] == status.by[label]
        if same and not obliged:
            break
        remember(search, node)
        visit.labels = count
        for label in range(count):
            visit.need[label], visit.by[label] = status.need[label], status.by[label]
        obliged = obliged and node != first
        node = visit.previous
    return int(search.visits[node].next)


@subroutine
def _sample_arrival(search: Search, node: int, replenish: bool) -> None:
    """When the team gets to the node on each sampled day. It leaves a shared task when all its teams are done."""
    previous, arrival, drawn = search.visits[node].previous, search.status[0].arrival, search.sampled[node]
    partner = placed_twin(search, previous)
    partner = previous if partner == NONE else partner
    drive = search.listed_travel[search.nodes[previous].stand, search.nodes[node].stand]
    stop = np.float32(replenish)
    for day in range(DAYS):
        free = max(search.ends[previous, day], search.ends[partner, day])
        arrival[day] = free + drive * drawn.road[day] + stop * drawn.replenish[day]


@subroutine
def _play(search: Search, node: int, start: int) -> tuple[float, float, float]:
    """Sample the node's end for a planned start. Return its mean delay, mean end and the departure delay it causes."""
    task, visit, drawn = search.nodes[node], search.visits[node], search.sampled[node]
    arrival, ends = search.status[0].arrival, search.ends
    nothing = search.teams[visit.team].head
    rival_first = (
        task.rival != NONE and search.visits[task.rival].team != NONE and search.visits[task.rival].start < start
    )
    blocker = task.rival if rival_first else nothing
    planned = np.float32(start)
    not_before = np.float32(LONG_AGO) if task.on_arrival else planned
    # A team that comes straight from the task that this one follows is not late: the aircraft waits as long.
    own = visit.previous if search.nodes[visit.previous].task == task.follows else nothing
    counted = np.float32(0 if own == nothing else LONG_AGO)
    delay, total, overdue = np.float32(0), np.float32(0), np.float32(0)
    for day in range(DAYS):
        held = max(not_before, ends[blocker, day])
        gate = max(max(held, drawn.ready[day]), ends[own, day])
        delay += max(arrival[day] - max(gate, planned + drawn.excused[day]), np.float32(0))
        overdue += max(max(held, arrival[day] + counted) - drawn.due[day], np.float32(0))
        end = max(gate, arrival[day]) + drawn.duration[day]
        ends[node, day] = end
        total += end - planned
    search.status[0].effort += 6
    return float(delay) / DAYS, start + float(total) / DAYS, float(overdue) / DAYS


@subroutine
def _shared_delay(search: Search, node: int, twin: int, start: int) -> float:
    """The mean delay of a task that waits for the later of two teams."""
    drawn, delay = search.sampled[node], np.float32(0)
    previous = search.visits[node].previous
    follows = search.nodes[previous].task == search.nodes[node].follows
    own = previous if follows else search.teams[search.visits[node].team].head
    for day in range(DAYS):
        begin = max(search.ends[node, day], search.ends[twin, day]) - drawn.duration[day]
        excused = max(max(drawn.ready[day], search.ends[own, day]), np.float32(start) + drawn.excused[day])
        delay += max(begin - excused, np.float32(0))
    return float(delay) / DAYS


@subroutine
def plan_start(search: Search, node: int, replenish: bool, earliest: int, latest: int) -> bool:
    """Plan the node at the first minute from `earliest` that keeps its mean delay within its target."""
    task, visit, twin = search.nodes[node], search.visits[node], placed_twin(search, node)
    _sample_arrival(search, node, replenish)
    start = clear_of_rival(search, node, earliest)
    while start <= latest:
        delay, mean_end, overdue = _play(search, node, start)
        if twin != NONE and task.rival == NONE:
            delay = _shared_delay(search, node, twin, start)
        if delay <= task.target:
            visit.start, visit.delay, visit.mean_end, visit.replenished = start, delay, mean_end, replenish
            visit.used = task.load + (0 if replenish else search.visits[visit.previous].used)
            set_cost(search, node, overdue + delay * (DELAY_WEIGHT + RISK_WEIGHT * delay))
            return True
        # A minute later takes at most a minute off the delay.
        start = clear_of_rival(search, node, start + math.ceil(delay - task.target))
    return False


@subroutine
def _ways_in(search: Search, node: int) -> tuple[int, int, int, int]:
    """The earliest and latest start without replenishing on the way, and the same with."""
    visit, (earliest, latest) = search.visits[node], window(search, node)
    before, team = search.visits[visit.previous], search.teams[visit.team]
    there = before.start + busy_minutes(search, visit.previous, node)
    direct_by = -NEVER
    for label in range(visit.labels):
        if visit.need[label] + before.used <= team.capacity:
            direct_by = visit.by[label]
    stop_by = visit.by[visit.labels - 1] if before.used > 0 else -NEVER
    return (
        max(earliest, there),
        min(latest, direct_by),
        max(earliest, there + team.replenish_minutes),
        min(latest, stop_by),
    )


@subroutine
def _retime(search: Search, node: int, moved: bool) -> bool:
    """Choose whether to replenish before the node, and plan its start. If nothing `moved`, the plan may stand."""
    visit = search.visits[node]
    direct, direct_by, stop, stop_by = _ways_in(search, node)
    there = search.visits[visit.previous].start + busy_minutes(search, visit.previous, node)
    easy = there + search.teams[visit.team].replenish_minutes + EASY_REPLENISH <= stop
    replenish = stop <= stop_by and (easy or stop_by - stop > direct_by - direct)
    if not moved and replenish == visit.replenished and visit.start <= (stop_by if replenish else direct_by):
        return True
    remember_with_ends(search, node)
    for _ in range(2):
        earliest, latest = (stop, stop_by) if replenish else (direct, direct_by)
        if earliest <= latest and plan_start(search, node, replenish, earliest, latest):
            return True
        replenish = not replenish
    search.status[0].stuck = node
    return False


@subroutine
def mend(search: Search, before: int, after: int) -> bool:
    """Time a route whose links between these two nodes are new. On False, `status.stuck` is the node that failed."""
    node = relabel(search, before, search.visits[after].previous)
    if node == NONE:
        return False
    moved, inside, past = False, search.visits[before].previous == NONE, False
    while search.visits[node].next != NONE and (moved or not past):
        visit = search.visits[node]
        start, used, mean_end = visit.start, visit.used, visit.mean_end
        if not _retime(search, node, moved or inside):
            return False
        moved = visit.start != start or visit.used != used or abs(visit.mean_end - mean_end) > SAME_END
        past = past or node == after
        inside = (inside or node == before) and not past
        node = int(visit.next)
    return True
