"""A lower bound on a pool's teams, for its own handler to see."""

from collections.abc import Mapping

import numpy as np

from shared.compiled import Integers, kernel
from shared.messages import Window
from sp_agent.job import Job

LONGEST_SPAN = 180
LONGEST_GAP = 60


def least_teams(job: Job, service: str, windows: Mapping[int, Window]) -> int:
    """No valid plan within these windows has fewer teams, robust or not.

    In any span of time, the work that must fall into it needs teams enough to do it. A task also holds its team
    until the soonest that any other task could follow it.
    """
    tasks = job.pools[service]
    rows = [(windows[t.task].earliest, windows[t.task].latest, t.minutes, t.stand, t.teams_needed) for t in tasks]
    earliest, latest, minutes, stands, teams = np.array(rows, dtype=np.int64).T.copy()
    held = np.empty_like(minutes)
    _hold(earliest, latest, minutes, stands, job.planned_travel, held)
    return _densest(
        np.arange(earliest.min(), latest.max() + 1), earliest, latest, held, teams, np.empty(LONGEST_SPAN + 1, np.int64)
    )


@kernel
def _hold(
    earliest: Integers, latest: Integers, minutes: Integers, stands: Integers, travel: Integers, held: Integers
) -> None:
    for task in range(len(held)):
        gap = LONGEST_GAP
        for other in range(len(held)):
            trip = travel[stands[task], stands[other]]
            if other != task and earliest[task] + minutes[task] + trip <= latest[other]:
                gap = min(gap, max(trip, earliest[other] - latest[task] - minutes[task]))
        held[task] = minutes[task] + gap


@kernel
def _densest(
    day: Integers, earliest: Integers, latest: Integers, held: Integers, teams: Integers, slope: Integers
) -> int:
    """The work in a span is piecewise linear in its length, so one pass of slopes gives all lengths at once."""
    best = 0
    for opens in day:
        for length in range(len(slope)):
            slope[length] = 0
        for task in range(len(held)):
            inside = min(held[task], earliest[task] + held[task] - opens)
            enters = max(0, latest[task] - opens)
            if inside > 0 and enters < LONGEST_SPAN:
                slope[enters] += teams[task]
                slope[min(LONGEST_SPAN, enters + inside)] -= teams[task]
        busy = work = 0
        for length in range(1, LONGEST_SPAN + 1):
            busy += slope[length - 1]
            work += busy
            best = max(best, (work + length - 1) // length)
    return best
