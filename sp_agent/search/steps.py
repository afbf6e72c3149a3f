"""Ruin and recreate, after Christiaens and Vanden Berghe's string removals."""

import math

from shared.compiled import subroutine
from sp_agent.search.moves import last_started_by, place_task, remove_task, swap_tails, unlink
from sp_agent.search.state import NONE, Search, below, undo, uniform
from sp_agent.search.timing import mend


@subroutine
def _cut_string(search: Search, team: int, minute: int, length: int) -> int:
    """Remove up to `length` consecutive visits around `minute`. Return the node before the gap, or NONE."""
    visits, before = search.visits, last_started_by(search, team, minute)
    for _ in range(below(search, length + 1)):
        before = before if visits[before].previous == NONE else int(visits[before].previous)
    after = visits[before].next
    first = after
    for _ in range(length):
        if visits[after].next == NONE:
            break
        node, after = after, visits[after].next
        unlink(search, node)
    if first != after and not mend(search, before, after):
        return NONE
    # Removed nodes keep their links to each other, so the string can be walked for their twins and mates.
    node = first
    for _ in range(length):
        if node == after:
            break
        mate = search.nodes[node].rival
        if not remove_task(search, node):
            return NONE
        if (
            0 <= mate < search.status[0].nodes
            and uniform(search) < search.status[0].tune[4]
            and not remove_task(search, mate)
        ):
            return NONE
        node = visits[node].next
    return before


@subroutine
def _some_team(search: Search, service: int) -> int:
    team = NONE
    for _ in range(8):
        team = search.lists[below(search, search.status[0].teams)].team
        if search.teams[team].service == service:
            break
    return int(team)


@subroutine
def _ruin(search: Search, focus: int, reach: float, routes: int, longest: int) -> bool:
    """Cut strings out of a few routes near the focus in time, and sometimes cross two of the routes there."""
    task, tune = search.nodes[focus], search.status[0].tune
    minute = task.earliest + below(search, task.latest + task.minutes - task.earliest)
    minute += int((uniform(search) - uniform(search)) * reach * uniform(search))
    service = task.service
    if 0 <= task.rival < search.status[0].nodes and uniform(search) < tune[5]:
        service = search.nodes[task.rival].service
    previous = NONE
    for _ in range(routes):
        team = _some_team(search, service)
        gap = _cut_string(search, team, minute, below(search, longest + 1))
        if gap == NONE:
            return False
        if previous != NONE and uniform(search) < tune[6]:
            one, other, mark = search.visits[previous].team, search.visits[gap].team, search.status[0].changes
            crossable = one != NONE and other != NONE and one != other
            if (
                crossable
                and search.teams[one].service == search.teams[other].service
                and not swap_tails(search, previous, gap)
            ):
                undo(search, mark)
        previous = gap
    return True


@subroutine
def _sort_waiting(search: Search) -> None:
    """Order the waiting tasks by one rule, picked at random."""
    lists, rule = search.lists, below(search, 6)
    for place in range(search.status[0].waiting):
        node = lists[place].waiting
        task = search.nodes[node]
        keys = (
            0.0,
            -float(task.misses),
            float(task.latest - task.earliest),
            -float(task.minutes),
            float(task.latest),
            -float(task.earliest),
        )
        key = keys[rule] + uniform(search) * 4 - (1000 if task.twin != node and rule < 4 else 0)
        slot = place
        while slot > 0 and lists[slot - 1].key > key:
            lists[slot].waiting, lists[slot].key = lists[slot - 1].waiting, lists[slot - 1].key
            slot -= 1
        lists[slot].waiting, lists[slot].key = node, key


@subroutine
def _recreate(search: Search, allowance: int, choices: int) -> bool:
    """Place the waiting tasks. Give up once those left out weigh more than `allowance`; else they become the absent."""
    status, lists, left = search.status[0], search.lists, 0
    _sort_waiting(search)
    for place in range(status.waiting):
        node = lists[place].waiting
        if not place_task(search, node, choices):
            lists[left].left = node
            left += 1
            allowance -= search.nodes[node].misses
            if allowance < 0 and left >= status.absent:
                return False
    for place in range(left):
        lists[place].absent = lists[place].left
    status.absent = left
    return True


@subroutine
def _wait_for_absent(search: Search) -> int:
    """Begin a step with the absent tasks waiting. Return their weight."""
    status, weight = search.status[0], 0
    status.changes, status.waiting = 0, status.absent
    for place in range(status.absent):
        node = search.lists[place].absent
        search.lists[place].waiting = node
        weight += search.nodes[node].misses
    return weight


@subroutine
def improve(search: Search, until: int, temperature: float) -> None:
    """Search until the effort reaches `until`, or until the absent tasks, if there are any, are all placed.

    While tasks are absent, a step is kept if it leaves out tasks that were missed less often, so the hard ones
    get in first. With none absent, steps are kept by simulated annealing on the cost.
    """
    status = search.status[0]
    tune = status.tune
    absent = status.absent > 0
    while status.effort < until and absent == (status.absent > 0):
        weight, cost = _wait_for_absent(search), status.cost
        focus = search.lists[below(search, status.absent)].absent if absent else below(search, status.nodes)
        routes = 1 + below(search, int(tune[7])) + 1 if absent else 2
        kept = _ruin(search, focus, tune[8], routes, int(tune[9] if absent else tune[10]))
        kept = kept and _recreate(search, weight, 1 if absent else int(tune[11]))
        if not kept or (not absent and status.cost > cost - temperature * math.log(uniform(search) + 1e-12)):
            undo(search, 0)
        for place in range(status.absent):
            search.nodes[search.lists[place].absent].misses += 1
        status.effort += 10
