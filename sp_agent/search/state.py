"""The arrays that the search works on, and the journal that takes any change back.

A route is a linked list of nodes between its team's head and tail. A task has one node for each team that it needs.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shared.compiled import Samples, subroutine

DAYS = 128
LABELS = 6
CANDIDATES = 256
NONE = -1
NEVER = 10**8

Records = NDArray[Any]
_SAMPLES = (np.float32, (DAYS,))


def _record(integers: str, floats: str = "", *more: tuple[Any, ...]) -> np.dtype[Any]:
    fields = [(name, np.int32) for name in integers.split()] + [(name, np.float32) for name in floats.split()]
    return np.dtype([*more, *fields], align=True)


NODE = _record(
    "task service stand minutes load earliest latest on_arrival"
    " follows"  # the task that this one comes after on the same aircraft
    " rival"  # the node that this one must not overlap
    " twin"  # the next node of the same task, in a ring
    " given_team given_start"  # where `load` is to put it
    " misses",  # how often the search has left it out
    "target",  # the mean delay that it may have
)
SAMPLED = np.dtype([(name, *_SAMPLES) for name in ("ready", "excused", "duration", "due", "road", "replenish")])
VISIT = _record(
    "previous next team start replenished"
    " used"  # the load taken since the last replenishment, with this task's
    " work"  # on a head: the minutes of work in its route
    " labels",  # how many of the (need, by) pairs hold
    "cost delay mean_end",
    # The rest of the route is feasible if this task starts `by` then with at least `need` left in the vehicle.
    ("need", np.int32, (LABELS,)),
    ("by", np.int32, (LABELS,)),
)
TEAM = _record("service head tail capacity replenish_minutes finger")
CHANGE = _record("node with_ends")
LISTS = _record(
    "team"  # the teams at work
    " absent"  # the nodes that no route serves
    " waiting"  # the nodes that this step must place
    " order"  # the first node of each task, in the order that a kernel is to take them
    " left",  # the waiting nodes that found no place
    "key",
)
STATUS = _record(
    "nodes tasks teams absent waiting changes stuck",
    "",
    ("arrival", *_SAMPLES),
    ("random", np.uint64),
    ("effort", np.int64),  # work done so far, in units that do not depend on the machine
    ("cost", np.float64),
    ("places", np.int32, (CANDIDATES,)),
    ("scores", np.float32, (CANDIDATES,)),
    ("need", np.int32, (LABELS + 1,)),
    ("by", np.int32, (LABELS + 1,)),
    ("tune", np.float64, (16,)),
)


class Search(NamedTuple):
    nodes: Records
    sampled: Records
    visits: Records
    ends: Samples
    teams: Records
    lists: Records
    status: Records
    listed_travel: NDArray[np.float32]
    planned_travel: NDArray[np.int32]
    changes: Records
    old_visits: Records
    old_ends: Samples


@subroutine
def uniform(search: Search) -> float:
    """Xorshift64*: the state is part of the search, so threads do not disturb each other."""
    status = search.status[0]
    bits = status.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    status.random = bits
    return float((bits * np.uint64(2685821657736338717)) >> np.uint64(11)) / 2.0**53


@subroutine
def below(search: Search, bound: int) -> int:
    return int(uniform(search) * bound)


@subroutine
def remember(search: Search, node: int) -> None:
    """Call before changing a visit."""
    status = search.status[0]
    if status.changes == len(search.changes):
        raise MemoryError("the search's journal is full")
    search.changes[status.changes].node = node
    search.changes[status.changes].with_ends = False
    search.old_visits[status.changes] = search.visits[node]
    status.changes += 1
    status.effort += 1


@subroutine
def remember_with_ends(search: Search, node: int) -> None:
    remember(search, node)
    entry = search.status[0].changes - 1
    search.changes[entry].with_ends = True
    for day in range(DAYS):
        search.old_ends[entry, day] = search.ends[node, day]


@subroutine
def undo(search: Search, mark: int) -> None:
    """Take back every change since the journal held `mark` entries."""
    status = search.status[0]
    for entry in range(status.changes - 1, mark - 1, -1):
        node = search.changes[entry].node
        status.cost += np.float64(search.old_visits[entry].cost) - np.float64(search.visits[node].cost)
        search.visits[node] = search.old_visits[entry]
        if search.changes[entry].with_ends:
            for day in range(DAYS):
                search.ends[node, day] = search.old_ends[entry, day]
    status.changes = mark


@subroutine
def set_cost(search: Search, node: int, cost: float) -> None:
    visit = search.visits[node]
    before = np.float64(visit.cost)
    visit.cost = cost
    search.status[0].cost += np.float64(visit.cost) - before
