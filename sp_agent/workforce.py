"""A handler's private file, and the routes that its teams work. Nothing here ever goes on the wire."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import Field

from shared.files import read_toml
from shared.problems import InputError, Problem, parse_part
from shared.scenario import Minutes, Name, Strict


class Vehicle(Strict):
    """What limits one service. Without a capacity, a vehicle never needs replenishing."""

    capacity: int | None = Field(None, ge=1, le=1_000_000, strict=True)
    replenish_minutes: Minutes = 0


class Workforce(Strict):
    services: dict[Name, Vehicle] = {}

    def vehicle(self, service: str) -> Vehicle:
        return self.services.get(service, Vehicle())

    def overloads(self, needs: Iterable[tuple[str, str, int]], place: str) -> Iterator[Problem]:
        """The (service, task name, load) entries that no vehicle can carry."""
        for service, task, load in sorted(set(needs)):
            capacity = self.vehicle(service).capacity
            if capacity is not None and load > capacity:
                yield Problem(
                    place=f"{place}, services.{service}.capacity",
                    message=f"task {task!r} has load {load}, above the capacity of {capacity}",
                    remedy="Raise the capacity, or have the task's load lowered",
                )


class Visit(Strict):
    task: int
    start: int
    replenish_before: bool = False


class Route(Strict):
    """One team's day."""

    service: str
    visits: list[Visit]


def read_workforce(path: Path) -> Workforce:
    problems: list[Problem] = []
    workforce = parse_part(Workforce, read_toml(path), (), problems)
    if workforce is None:
        raise InputError([problem.model_copy(update={"place": f"{path}, {problem.place}"}) for problem in problems])
    return workforce
