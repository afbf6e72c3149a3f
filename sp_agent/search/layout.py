"""Lays out some pools' tasks, windows and sampled days as the arrays of a search."""

from collections.abc import Mapping, Sequence

import numpy as np

from shared.compiled import LONG_AGO, column
from shared.draws import Draws, generator
from shared.messages import Outlook, TaskBrief, Window
from shared.spread import expand
from sp_agent.job import Job
from sp_agent.sampling import OwnSide, SampledDays, sample_days
from sp_agent.search import state
from sp_agent.search.state import DAYS, NEVER, NONE, Records, Search

FOREIGN = -2
"""The team of a node that stands for another party's task."""
TUNE = dict(enumerate([0.1, 0.1, 0.05, 3, 0.3, 0.25, 0.5, 3, 90, 3, 2, 2, 0, 0, 0, 0]))


def sample_for_search(
    job: Job, windows: Mapping[int, Window], outlook: Outlook | None, *seed: int | str
) -> dict[int, Records]:
    """Per task, the sampled days that the search judges it on."""
    tasks = job.brief.tasks
    draws = Draws(job.brief.uncertainty, DAYS, job.brief.seed, job.brief.handler, "search", *seed)
    days = sample_days(tasks, outlook, draws)
    sampled = np.zeros(len(tasks), state.SAMPLED)
    sampled["ready"] = _ready_with_own_tasks(job, windows, days, draws)
    sampled["excused"] = np.maximum(days.lag, 0)
    sampled["duration"] = days.duration
    sampled["road"] = draws.trips([1.0] * len(tasks))
    sampled["replenish"] = draws.durations([job.workforce.vehicle(task.service).replenish_minutes for task in tasks])
    if outlook:
        due = expand([outlook.due[task.task] for task in tasks], draws.normals(len(tasks)))
        sampled["due"] = due + column([task.in_block for task in tasks])
    else:
        sampled["due"] = column([windows[task.task].latest for task in tasks])
    return {task.task: sampled[row] for row, task in enumerate(tasks)}


def _ready_with_own_tasks(job: Job, windows: Mapping[int, Window], days: SampledDays, draws: Draws) -> Records:
    """Own predecessors count as well, as if they started at their earliest and their teams were on time."""
    tasks = [task.model_copy(update={"exclusive": []}) if task.exclusive else task for task in job.brief.tasks]
    end = OwnSide(job, tasks, {number: window.earliest for number, window in windows.items()}).play(days, draws).end
    ready, row_of = days.ready.copy(), {task.task: row for row, task in enumerate(tasks)}
    for row, task in enumerate(tasks):
        for other in task.after:
            np.maximum(ready[row], end[row_of[other]], out=ready[row])
    return ready


def lay_out(
    job: Job, services: Sequence[str], windows: Mapping[int, Window], sampled: Mapping[int, Records], *seed: int | str
) -> Search:
    """Nodes come in this order: the tasks' own, one per foreign task to avoid, then each team's head and tail."""
    tasks = [task for service in services for task in job.pools[service]]
    copies = [task for task in tasks for _ in range(task.teams_needed)]
    foreign = [task for task in tasks if windows[task.task].avoid]
    stands = sorted({task.stand for task in tasks})
    first_sentinel = len(copies) + len(foreign)
    size, journal = first_sentinel + 2 * len(copies), 40 * len(copies) + 4000
    search = Search(
        nodes=np.zeros(size, state.NODE),
        sampled=np.array([sampled[task.task] for task in copies], state.SAMPLED),
        visits=np.zeros(size, state.VISIT),
        ends=np.zeros((size, DAYS), np.float32),
        teams=np.zeros(len(copies), state.TEAM),
        lists=np.zeros(len(copies), state.LISTS),
        status=np.zeros(1, state.STATUS),
        # One more stand, no distance from any, is where routes begin and end.
        listed_travel=np.pad(job.listed_travel[np.ix_(stands, stands)], (0, 1)).astype(np.float32, order="C"),
        planned_travel=np.pad(job.planned_travel[np.ix_(stands, stands)], (0, 1)).astype(np.int32, order="C"),
        changes=np.zeros(journal, state.CHANGE),
        old_visits=np.zeros(journal, state.VISIT),
        old_ends=np.zeros((journal, DAYS), np.float32),
    )
    status, nodes = search.status[0], search.nodes
    status["nodes"], status["tasks"] = len(copies), len(tasks)
    status["random"] = generator(job.brief.seed, job.brief.handler, *services, *seed).integers(1, 2**63)
    status["tune"] = list(TUNE.values())
    search.teams["head"] = first_sentinel + 2 * np.arange(len(copies))
    search.teams["tail"] = search.teams["head"] + 1
    nodes["task"], nodes["stand"], nodes["twin"] = FOREIGN, len(stands), np.arange(size)
    nodes["rival"] = nodes["follows"] = NONE
    _fill_nodes(job, nodes[: len(copies)], copies, services, windows, stands)
    for node, task in enumerate(foreign, len(copies)):
        _add_foreign_task(job, search, node, task, windows[task.task], sampled[task.task])
    return search


def _fill_nodes(
    job: Job,
    nodes: Records,
    copies: list[TaskBrief],
    services: Sequence[str],
    windows: Mapping[int, Window],
    stands: list[int],
) -> None:
    first = {task.task: node for node, task in reversed(list(enumerate(copies)))}
    mates = [windows[task.task].mate for task in copies]
    nodes["task"] = [task.task for task in copies]
    nodes["service"] = [services.index(task.service) for task in copies]
    nodes["stand"] = np.searchsorted(stands, [task.stand for task in copies])
    nodes["minutes"] = [task.minutes for task in copies]
    nodes["load"] = [task.load if job.workforce.vehicle(task.service).capacity else 0 for task in copies]
    nodes["earliest"] = [windows[task.task].earliest for task in copies]
    nodes["latest"] = [windows[task.task].latest for task in copies]
    nodes["on_arrival"] = [task.on_arrival for task in copies]
    nodes["follows"] = [max((other for other in task.after if other in first), default=NONE) for task in copies]
    nodes["rival"] = [NONE if mate is None else first[mate] for mate in mates]
    nodes["twin"] = [first[t.task] + (node + 1 - first[t.task]) % t.teams_needed for node, t in enumerate(copies)]


def _add_foreign_task(job: Job, search: Search, node: int, task: TaskBrief, window: Window, drawn: Records) -> None:
    """All that is known of it is its planned span, so it is taken to vary as the task that avoids it does."""
    assert window.avoid
    start, end = window.avoid
    search.nodes["rival"][search.nodes["task"] == task.task] = node
    search.nodes["minutes"][node] = end - start
    search.visits["team"][node], search.visits["start"][node] = FOREIGN, start
    variation = np.roll(drawn["duration"] - drawn["duration"].mean(), 1) * (end - start) / task.minutes
    search.ends[node] = np.maximum(start, task.in_block + drawn["excused"]) + (end - start) + variation


def open_team(job: Job, search: Search, service: str, service_number: int) -> int:
    """Put one more team, with an empty route, to work."""
    status = search.status[0]
    at_work = set(search.lists["team"][: status["teams"]].tolist())
    number = next(number for number in range(len(search.teams)) if number not in at_work)
    search.lists["team"][status["teams"]] = number
    status["teams"] += 1
    team = search.teams[number]
    team["service"], team["finger"] = service_number, team["head"]
    team["capacity"] = job.workforce.vehicle(service).capacity or NEVER
    team["replenish_minutes"] = job.planned_replenish(service)
    search.visits[team["head"] : team["tail"] + 1] = 0
    head, tail = search.visits[team["head"]], search.visits[team["tail"]]
    head["previous"], head["next"], head["team"], head["start"] = NONE, team["tail"], number, -NEVER
    tail["previous"], tail["next"], tail["team"], tail["start"] = team["head"], NONE, number, NEVER
    tail["labels"], tail["by"][0] = 1, NEVER
    search.ends[team["head"]] = LONG_AGO
    return number
