"""The changes that the search makes to routes. Each is journalled; one that returns False must be undone."""

from shared.compiled import subroutine
from sp_agent.search.state import CANDIDATES, NONE, Search, below, remember, set_cost, undo, uniform
from sp_agent.search.timing import busy_minutes, clear_of_rival, mend, window

BALANCE_WEIGHT = 1e-5
"""The cost of a route's squared minutes of work: it evens workloads where nothing else decides."""
TRIES = 6
PINS = 3


@subroutine
def link(search: Search, first: int, second: int) -> None:
    remember(search, first)
    remember(search, second)
    search.visits[first].next, search.visits[second].previous = second, first


@subroutine
def add_work(search: Search, team: int, minutes: int) -> None:
    head = search.teams[team].head
    remember(search, head)
    search.visits[head].work += minutes
    set_cost(search, head, BALANCE_WEIGHT * search.visits[head].work ** 2)


@subroutine
def unlink(search: Search, node: int) -> None:
    """Take a node out of its route, and list it as waiting. The route is left to be mended."""
    visit, status = search.visits[node], search.status[0]
    link(search, visit.previous, visit.next)
    add_work(search, visit.team, -search.nodes[node].minutes)
    remember(search, node)
    visit.team = NONE
    set_cost(search, node, 0.0)
    # A task is listed once, by the first of its nodes.
    if node == 0 or search.nodes[node - 1].task != search.nodes[node].task:
        search.lists[status.waiting].waiting = node
        status.waiting += 1


@subroutine
def remove_task(search: Search, node: int) -> bool:
    """Take out all of a task's nodes that are still in routes."""
    twin = node
    while True:
        visit = search.visits[twin]
        if visit.team != NONE:
            unlink(search, twin)
            if not mend(search, visit.previous, visit.next):
                return False
        twin = search.nodes[twin].twin
        if twin == node:
            return True


@subroutine
def last_started_by(search: Search, team: int, minute: int) -> int:
    """The team's last visit that starts by `minute`, or its head. The walk begins where the last one ended."""
    visits, record = search.visits, search.teams[team]
    node = record.finger if visits[record.finger].team == team else record.head
    while visits[node].start > minute:
        node = visits[node].previous
    while visits[visits[node].next].start <= minute:
        node = visits[node].next
    record.finger = node
    return int(node)


@subroutine
def _hand_over(search: Search, first: int, team: int, after: int) -> None:
    """Give the visits from `first` on to `team`, to follow `after`."""
    node, last, work = first, after, 0
    giver = search.visits[first].team
    if search.visits[first].next != NONE:
        link(search, after, first)
    while search.visits[node].next != NONE:
        remember(search, node)
        search.visits[node].team = team
        work += search.nodes[node].minutes
        last, node = node, search.visits[node].next
    link(search, last, search.teams[team].tail)
    add_work(search, team, work)
    add_work(search, giver, -work)


@subroutine
def swap_tails(search: Search, one: int, other: int) -> bool:
    """Exchange what follows these two nodes."""
    one_next, other_next = search.visits[one].next, search.visits[other].next
    for before, after in ((one, other_next), (other, one_next)):
        ahead = search.visits[after]
        if search.visits[before].start + busy_minutes(search, before, after) > ahead.by[ahead.labels - 1]:
            return False
    _hand_over(search, other_next, search.visits[one].team, one)
    _hand_over(search, one_next, search.visits[other].team, other)
    return mend(search, one, search.visits[one].next) and mend(search, other, search.visits[other].next)


@subroutine
def insert_after(search: Search, node: int, before: int) -> bool:
    after, team = search.visits[before].next, search.visits[before].team
    link(search, before, node)
    link(search, node, after)
    search.visits[node].team = team
    add_work(search, team, search.nodes[node].minutes)
    return mend(search, before, after)


@subroutine
def _list_places(search: Search, node: int) -> int:
    """List the gaps that the node fits by planned times, each with a noisy guess of its cost. Return how many."""
    status, visits, task = search.status[0], search.visits, search.nodes[node]
    (earliest, latest), count = window(search, node), 0
    for slot in range(status.teams):
        team = search.lists[slot].team
        if search.teams[team].service != task.service:
            continue
        before = last_started_by(search, team, latest)
        while before != NONE and count < CANDIDATES:
            status.effort += 1
            after = visits[before].next
            by = visits[after].by[visits[after].labels - 1] - busy_minutes(search, node, after)
            if by < earliest:
                break
            there = visits[before].start + busy_minutes(search, before, node)
            start = clear_of_rival(search, node, max(earliest, there))
            if start <= min(latest, by):
                detour = (
                    busy_minutes(search, before, node)
                    + busy_minutes(search, node, after)
                    - busy_minutes(search, before, after)
                )
                push = max(0, start + busy_minutes(search, node, after) - visits[after].start)
                idle = min(max(0, earliest - there), 30)
                tune = status.tune
                status.places[count] = before
                status.scores[count] = (
                    detour + tune[0] * (start - earliest) + tune[1] * push + tune[2] * idle + tune[3] * uniform(search)
                )
                count += 1
            before = int(visits[before].previous)
    return count


@subroutine
def _place_node(search: Search, node: int, choices: int) -> bool:
    """Put the node in the cheapest of the first `choices` gaps that work."""
    status, count = search.status[0], _list_places(search, node)
    mark, best, best_cost, found = status.changes, NONE, 0.0, 0
    for tried in range(min(count, TRIES)):
        pick = 0
        for place in range(count - tried):
            pick = place if status.scores[place] < status.scores[pick] else pick
        before = status.places[pick]
        status.places[pick], status.scores[pick] = status.places[count - tried - 1], status.scores[count - tried - 1]
        if insert_after(search, node, before):
            found += 1
            if best == NONE or status.cost < best_cost:
                best, best_cost = int(before), status.cost
                if found == choices or tried == count - 1:
                    return True
        undo(search, mark)
        if found == choices:
            break
    return best != NONE and insert_after(search, node, best)


@subroutine
def place_task(search: Search, node: int, choices: int) -> bool:
    """Place all of a task's nodes, or change nothing. A task for several teams tries a few common starts."""
    task, mark = search.nodes[node], search.status[0].changes
    earliest = task.earliest
    for attempt in range(PINS if task.twin != node and earliest < task.latest else 1):
        if task.twin != node and (attempt > 0 or uniform(search) < 0.5):
            task.earliest = earliest + below(search, task.latest - earliest + 1)
        placed = _place_node(search, node, choices)
        task.earliest, twin = earliest, task.twin
        while placed and twin != node:
            placed, twin = _place_node(search, twin, choices), search.nodes[twin].twin
        if placed:
            return True
        undo(search, mark)
    return False
