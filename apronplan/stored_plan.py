"""Reads a plan folder back, against its scenario."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from apronplan.plan_files import FORMAT
from shared.clock import epoch_minute, localise
from shared.day import Day, Task
from shared.files import from_text, read_csv, read_text
from shared.problems import InputError, Problem, bad_input
from shared.timing import broken_rules
from sp_agent.workforce import Route, Visit

SAME_SCENARIO = "Use the scenario that the plan was made for"


@dataclass(frozen=True)
class StoredPlan:
    starts: list[int]
    routes: dict[str, list[Route]]
    """By handler."""


def read_plan(day: Day, folder: Path) -> StoredPlan:
    _check_format(folder / "summary.json")
    reader = _Reader(day)
    starts = reader.schedule(folder / "schedule.csv")
    reader.raise_problems()
    routes = {
        handler: reader.routes(folder / "handlers" / handler / "routes.csv", handler, starts)
        for handler in day.handlers
    }
    reader.raise_problems()
    return StoredPlan(starts, routes)


def _check_format(path: Path) -> None:
    try:
        version = json.loads(read_text(path))["format"] if path.exists() else FORMAT
    except (ValueError, KeyError, TypeError):
        raise bad_input(path, "this is not a plan's summary", "Restore the file, or remove it") from None
    if version != FORMAT:
        raise bad_input(path, f"format {version!r} is not known to this version", "Upgrade apronplan")


class _Reader:
    def __init__(self, day: Day) -> None:
        self.day = day
        self.tasks = {(day.flight_of(task).id, task.name): task for task in day.tasks}
        self.problems: list[Problem] = []

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems)

    def _note(self, place: object, message: str, remedy: str) -> None:
        self.problems.append(Problem(place=str(place), message=message, remedy=remedy))

    def _rows(self, path: Path, columns: Sequence[str]) -> Iterator[tuple[str, Task, int, dict[str, str]]]:
        """Each row's place, task, start and cells."""
        (line, header), *rows = read_csv(path)
        if missing := [name for name in ("flight", "task", "start", *columns) if name not in header]:
            raise bad_input(f"{path}, line {line}", f"there is no column {missing[0]!r}", "Add it to the header")
        for line, cells in rows:
            place, row = (
                f"{path}, line {line}",
                dict(zip(header, map(from_text, cells + [""] * len(header)), strict=False)),
            )
            try:
                moment = localise(datetime.fromisoformat(row["start"]), self.day.scenario.timezone)
                yield place, self.tasks[row["flight"], row["task"]], epoch_minute(moment) - self.day.origin, row
            except KeyError:
                self._note(place, f"the scenario has no task {row['flight']}/{row['task']}", SAME_SCENARIO)
            except (ValueError, OverflowError):
                self._note(place, f"start {row['start']!r} is not one moment", "Write it as 2026-06-01T06:05:00+02:00")

    def schedule(self, path: Path) -> list[int]:
        starts: dict[int, int] = {}
        for place, task, start, _ in self._rows(path, ()):
            if task.index in starts:
                self._note(place, f"{self.day.label(task)} is listed twice", "Keep one row")
            starts[task.index] = start
        if missing := [task for task in self.day.tasks if task.index not in starts]:
            self._note(path, f"{len(missing)} tasks have no start, such as {self.day.label(missing[0])}", SAME_SCENARIO)
            return []
        schedule = [starts[task.index] for task in self.day.tasks]
        for broken in broken_rules(self.day, schedule):
            self._note(path, broken, SAME_SCENARIO)
        return schedule

    def routes(self, path: Path, handler: str, starts: list[int]) -> list[Route]:
        teams: dict[tuple[str, str], list[Visit]] = {}
        for place, task, start, row in self._rows(path, ("service", "team", "replenish_before")):
            replenish = row["replenish_before"].lower()
            if task.pool != (handler, row["service"]):
                self._note(place, f"{self.day.label(task)} is not {handler}'s {row['service']}", SAME_SCENARIO)
            elif start != starts[task.index]:
                self._note(place, f"start {row['start']} is not that of schedule.csv", "Give both the same start")
            elif replenish not in ("true", "false"):
                self._note(place, f"replenish_before is {replenish!r}", "Write true or false")
            else:
                visit = Visit(task=task.index, start=start, replenish_before=replenish == "true")
                teams.setdefault((row["service"], row["team"]), []).append(visit)
        served = Counter(visit.task for visits in teams.values() for visit in visits)
        for task in self.day.handlers[handler]:
            if served[task.index] != task.teams:
                self._note(path, f"{self.day.label(task)} has {served[task.index]} teams", f"Give it {task.teams}")
        for (_, team), visits in teams.items():
            visits.sort(key=lambda visit: visit.start)
            if any(before.start == after.start for before, after in pairwise(visits)):
                self._note(path, f"team {team!r} starts two tasks at once", "Give one to another team")
        return [Route(service=service, visits=visits) for (service, _), visits in teams.items()]
