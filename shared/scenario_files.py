"""Reads the operator's files of a scenario folder, and points each problem at its file and line."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from shared.clock import localise
from shared.files import from_text, read_csv, read_toml
from shared.problems import InputError, Problem, bad_input, problem_at
from shared.scenario import Flight, Scenario
from shared.validation import contracted_loads, parse_scenario


@dataclass(frozen=True)
class ScenarioDraft:
    """What could be read. There is a scenario only if there are no problems."""

    scenario: Scenario | None
    problems: list[Problem]
    loads: dict[str, set[tuple[str, str, int]]]
    """Per handler, each (service, task, load) that it must carry."""


def read_scenario(folder: str | Path) -> Scenario:
    """The operator's part of a scenario folder. Handlers' files are not opened."""
    draft = read_scenario_draft(Path(folder))
    if draft.scenario is None:
        raise InputError(draft.problems)
    return draft.scenario


def read_scenario_draft(folder: Path) -> ScenarioDraft:
    if not folder.is_dir():
        raise bad_input(folder, "there is no such folder", "Name a folder with airport.toml, flights.csv, travel.csv")
    return _Reader(folder).read()


class _Reader:
    def __init__(self, folder: Path) -> None:
        self.airport, self.flights, self.travel = (folder / n for n in ("airport.toml", "flights.csv", "travel.csv"))
        self.problems: list[Problem] = []
        self.unread: set[Path] = set()
        self.flight_lines: list[int] = []

    def read(self) -> ScenarioDraft:
        raw = self._attempt(self.airport, lambda: read_toml(self.airport)) or {}
        raw["flights"] = self._attempt(self.flights, lambda: self._read_flights(_zone(raw.get("timezone"))))
        raw["travel"] = self._attempt(self.travel, self._read_travel)
        try:
            scenario = parse_scenario(raw)
            if not self.problems:
                return ScenarioDraft(scenario, [], contracted_loads(raw))
        except InputError as error:
            known = {problem.location for problem in self.problems if problem.location}
            self.problems += (
                self._placed(p) for p in error.problems if p.location not in known and self._file(p) not in self.unread
            )
        return ScenarioDraft(None, self.problems, contracted_loads(raw))

    def _attempt(self, path: Path, read: Callable[[], Any]) -> Any:
        try:
            return read()
        except InputError as error:
            self.problems += error.problems
            self.unread.add(path)
            return None

    def _file(self, problem: Problem) -> Path:
        return {("flights",): self.flights, ("travel",): self.travel}.get(problem.location[:1], self.airport)  # type: ignore[arg-type]

    def _placed(self, problem: Problem) -> Problem:
        place = f"{self._file(problem)}, {problem.place}"
        match problem.location:
            case ("flights", int(row), column):
                place = f"{self.flights}, line {self.flight_lines[row]}, column {column}"
        return problem.model_copy(update={"place": place})

    def _read_flights(self, timezone: str) -> list[dict[str, Any]]:
        (header_line, header), *rows = read_csv(self.flights)
        required = [name for name, field in Flight.model_fields.items() if field.is_required()]
        if wrong := [name for name in required if header.count(name) != 1]:
            message = f"the header needs exactly one column for {', '.join(wrong)}"
            raise bad_input(f"{self.flights}, line {header_line}", message, f"Write it as {','.join(required)}")
        flights = []
        for row, (line, cells) in enumerate(rows):
            self.flight_lines.append(line)
            if any(cells[len(header) :]):
                message = f"{len(cells)} cells under {len(header)} headers"
                self.problems += bad_input(f"{self.flights}, line {line}", message, "Quote text with a comma").problems
            flight: dict[str, Any] = {
                name: from_text(cell)
                for name, cell in zip(header, cells, strict=False)
                if name in Flight.model_fields and cell
            }
            for column in ("in_block", "off_block"):
                if column in flight:
                    flight[column] = self._time(flight[column], timezone, row, column)
            flights.append(flight)
        return flights

    def _time(self, text: str, timezone: str, row: int, column: str) -> datetime | None:
        remedy = "Write a date and a time, as 2026-06-01 06:05"
        try:
            if ":" in text:
                moment = datetime.fromisoformat(text)
                try:
                    return localise(moment, timezone)
                except ValueError as error:
                    remedy = str(error)
        except ValueError:
            pass
        self.problems.append(self._placed(problem_at(("flights", row, column), f"{text!r} is not one moment", remedy)))
        return None

    def _read_travel(self) -> dict[str, Any]:
        (header_line, header), *rows = read_csv(self.travel)
        stands = [from_text(cell) for cell in header[1:]]
        minutes: dict[str, list[float]] = {}
        for line, (name, *cells) in rows:
            stand, place = from_text(name), f"{self.travel}, line {line}"
            if stand in minutes or stand not in stands:
                message = f"stand {stand!r} has {'a second row' if stand in minutes else 'no column'}"
                self.problems += bad_input(place, message, "Give each stand one row and one column").problems
            elif len(cells) != len(stands):
                message = f"{len(cells)} times for {len(stands)} stands"
                self.problems += bad_input(place, message, "Give one time per column").problems
                minutes[stand] = [0] * len(stands)
            else:
                minutes[stand] = [self._minutes(cell, place, to) for cell, to in zip(cells, stands, strict=True)]
        for stand in stands:
            if stand not in minutes:
                place = f"{self.travel}, line {header_line}"
                self.problems += bad_input(place, f"stand {stand!r} has no row", "Add its row").problems
        return {"stands": stands, "minutes": [minutes.get(stand, [0] * len(stands)) for stand in stands]}

    def _minutes(self, cell: str, place: str, column: str) -> float:
        try:
            if 0 <= (minutes := float(cell)) <= 1440:
                return minutes
        except ValueError:
            pass
        message = f"{cell!r} is not a travel time"
        self.problems += bad_input(f"{place}, column {column}", message, "Write minutes, from 0 to 1440").problems
        return 0


def _zone(name: object) -> str:
    """The scenario's time zone; UTC in place of a bad one, which validation reports."""
    try:
        return ZoneInfo(str(name)).key
    except (KeyError, ValueError, OSError):
        return "UTC"
