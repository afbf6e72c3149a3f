"""From a raw document to a Scenario, or to every problem in it at once."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import Any

from shared.clock import epoch_minute
from shared.day import profile_tasks
from shared.problems import InputError, Location, Problem, parse_part, problem_at, suggest
from shared.scenario import MAX_DAYS, Flight, Profile, Scenario, Settings, Travel, Uncertainty
from shared.timing import quickest


def parse_scenario(raw: Mapping[str, Any]) -> Scenario:
    """Raise InputError with all that is wrong. A check is skipped only where the part that it needs is broken."""
    problems: list[Problem] = []
    header = {key: value for key, value in raw.items() if key not in ("profiles", "flights", "travel")}
    settings = parse_part(Settings, header, (), problems)
    travel = parse_part(Travel, raw.get("travel", {}), ("travel",), problems)
    raw_profiles = _section(raw, "profiles", dict, problems)
    profiles = {name: _parse_profile(part, ("profiles", name), problems) for name, part in raw_profiles.items()}
    raw_flights = _section(raw, "flights", list, problems)
    flights = [parse_part(Flight, part, ("flights", row), problems) for row, part in enumerate(raw_flights)]

    if travel:
        problems += _travel_problems(travel)
    types = _profiles_by_type(raw_profiles, problems)
    by_type = {kind: profiles[name] for kind, name in types.items()} if profiles else None
    checks = _FlightChecks(header, settings, travel, by_type, flights)
    for row, flight in enumerate(flights):
        problems += checks.names(row, raw_flights[row])
        if flight:
            problems += checks.times(row, flight)
    if not problems:
        scenario = parse_part(
            Scenario, {**header, "profiles": profiles, "flights": flights, "travel": travel}, (), problems
        )
        if scenario:
            return scenario
    raise InputError(problems)


def contracted_loads(raw: Mapping[str, Any]) -> dict[str, set[tuple[str, str, int]]]:
    """Per handler, each (service, task, load) that its flights bring, as far as even a faulty document tells."""
    flown = {(str(_table(f).get("airline")), str(_table(f).get("aircraft_type"))) for f in raw.get("flights") or []}
    loads: dict[str, set[tuple[str, str, int]]] = {}
    for profile in map(_table, _table(raw.get("profiles")).values()):
        airlines = {airline for airline, kind in flown if kind in _texts(profile.get("aircraft_types"))}
        for airline, (name, task) in product(airlines, _table(profile.get("tasks")).items()):
            service, load = str(_table(task).get("service")), _table(task).get("load", 0)
            handler = _table(_table(raw.get("contracts")).get(airline)).get(service)
            if isinstance(handler, str) and isinstance(load, int):
                loads.setdefault(handler, set()).add((service, name, load))
    return loads


def _section(raw: Mapping[str, Any], key: str, kind: type, problems: list[Problem]) -> Any:
    if isinstance(raw.get(key), kind) and raw[key]:
        return raw[key]
    problems.append(problem_at((key,), f"there are no {key}", "Add at least one"))
    return kind()


def _table(raw: object) -> dict[str, Any]:
    return raw if isinstance(raw, dict) else {}


def _texts(raw: object) -> list[str]:
    return [item for item in raw if isinstance(item, str)] if isinstance(raw, list | tuple) else []


def _parse_profile(raw: object, place: Location, problems: list[Problem]) -> Profile | None:
    before = len(problems)
    profile = parse_part(Profile, raw, place, problems)
    # The graph is read from the raw text, so that a bad number does not hide a cycle.
    after = {name: _texts(_table(task).get("after")) for name, task in _table(_table(raw).get("tasks")).items()}
    problems += _graph_problems(after, place)
    pairs = _table(raw).get("exclusive")
    for pair in map(_texts, pairs if isinstance(pairs, list) else []):
        problems += (_unknown_task((*place, "exclusive"), name, after) for name in pair if name not in after)
        if len(pair) == 2 and pair[0] == pair[1]:
            problems.append(problem_at((*place, "exclusive"), f"{pair[0]!r} excludes itself", "Name two tasks"))
    return profile if len(problems) == before else None


def _unknown_task(place: Location, name: str, known: Mapping[str, object]) -> Problem:
    return problem_at(place, f"unknown task {name!r}", suggest(name, known, "Name a task of this profile"))


def _graph_problems(after: dict[str, list[str]], place: Location) -> Iterator[Problem]:
    for name, others in after.items():
        yield from (_unknown_task((*place, "tasks", name, "after"), o, after) for o in others if o not in after)
    try:
        TopologicalSorter(after).prepare()
    except CycleError as error:
        cycle = " -> ".join(error.args[1])
        yield problem_at((*place, "tasks"), f"the tasks form a cycle, {cycle}", "Remove one of these `after` entries")
    followed = {other for others in after.values() for other in others}
    last = [name for name in after if name not in followed]
    if len(last) > 1:
        yield problem_at(
            (*place, "tasks"),
            f"there are {len(last)} last tasks, {' and '.join(map(repr, last))}",
            "One task must end the turnaround: list the others in its `after`",
        )


def _profiles_by_type(raw_profiles: dict[str, Any], problems: list[Problem]) -> dict[str, str]:
    types: dict[str, str] = {}
    for name, raw in raw_profiles.items():
        for kind in _texts(_table(raw).get("aircraft_types")):
            if types.setdefault(kind, name) != name:
                message = f"aircraft type {kind!r} is also in profile {types[kind]!r}"
                problems.append(problem_at(("profiles", name, "aircraft_types"), message, "Keep it in one profile"))
    return types


def _travel_problems(travel: Travel) -> Iterator[Problem]:
    count, seen = len(travel.stands), set()
    for row, stand in enumerate(travel.stands):
        if stand in seen:
            yield problem_at(("travel", "stands", row), f"duplicate stand {stand!r}", "List each stand once")
        seen.add(stand)
    if len(travel.minutes) != count or any(len(row) != count for row in travel.minutes):
        yield problem_at(("travel", "minutes"), f"this is not a {count} by {count} table", "Give every pair of stands")


class _FlightChecks:
    """Checks each flight against whatever else could be read."""

    def __init__(
        self,
        header: dict[str, Any],
        settings: Settings | None,
        travel: Travel | None,
        profiles: dict[str, Profile | None] | None,
        flights: list[Flight | None],
    ) -> None:
        self.contracts = _table(header.get("contracts"))
        self.uncertainty = settings.uncertainty if settings else Uncertainty()
        self.stands = set(travel.stands) if travel else None
        self.profiles, self.has_profiles = profiles or {}, profiles is not None
        arrivals = sorted(flight.in_block for flight in flights if flight)
        self.middle = arrivals[len(arrivals) // 2] if arrivals else None
        self.ids: set[str] = set()
        self.uncovered: set[tuple[str, str]] = set()
        self.stuck: dict[tuple[str, int], list[str]] = {}

    def names(self, row: int, raw: object) -> Iterator[Problem]:
        cells = {key: value for key, value in _table(raw).items() if isinstance(value, str) and value}
        name, stand, kind, airline = (cells.get(key) for key in ("id", "stand", "aircraft_type", "airline"))
        if name in self.ids:
            yield problem_at(("flights", row, "id"), f"duplicate id {name!r}", "Give each turnaround its own id")
        if name:
            self.ids.add(name)
        if stand and self.stands is not None and stand not in self.stands:
            remedy = suggest(stand, self.stands, "Every stand needs a row and a column of travel times")
            yield problem_at(("flights", row, "stand"), f"unknown stand {stand!r}", remedy)
        if kind and self.has_profiles and kind not in self.profiles:
            remedy = suggest(kind, self.profiles, "Every type must be in the `aircraft_types` of a profile")
            yield problem_at(("flights", row, "aircraft_type"), f"unknown aircraft type {kind!r}", remedy)
        if airline and self.has_profiles:
            yield from self._contract(row, airline, self.profiles.get(kind or ""))

    def _contract(self, row: int, airline: str, profile: Profile | None) -> Iterator[Problem]:
        services = sorted({task.service for task in profile.tasks.values() if task.service}) if profile else None
        if airline not in self.contracts:
            if services != []:
                remedy = suggest(airline, self.contracts, "Every airline needs an entry under [contracts]")
                yield problem_at(("flights", row, "airline"), f"unknown airline {airline!r}", remedy)
            return
        for service in services or []:
            if service not in _table(self.contracts[airline]) and (airline, service) not in self.uncovered:
                self.uncovered.add((airline, service))
                yield problem_at(("contracts", airline), f"no handler for {service!r}", f'Add {service} = "HANDLER"')

    def times(self, row: int, flight: Flight) -> Iterator[Problem]:
        ground = epoch_minute(flight.off_block) - epoch_minute(flight.in_block)
        if ground < 0:
            message = f"off-block {flight.off_block:%Y-%m-%d %H:%M} is before in-block {flight.in_block:%Y-%m-%d %H:%M}"
            yield problem_at(("flights", row, "off_block"), message, "Check the date of a stay past midnight")
            return
        for column, moment in (("in_block", flight.in_block), ("off_block", flight.off_block)):
            if self.middle and abs(moment - self.middle) > timedelta(days=MAX_DAYS):
                message = f"{moment:%Y-%m-%d} is over {MAX_DAYS} days from the other flights"
                yield problem_at(("flights", row, column), message, "Check the date, or make one scenario a day")
        for name in self._stuck_tasks(flight.aircraft_type, ground):
            yield problem_at(
                ("flights", row, "aircraft_type"),
                f"task {name!r} of type {flight.aircraft_type!r} is on_arrival but cannot start at in-block",
                "Remove its `on_arrival`, or the `after`, `ends_within` or `exclusive` entry that holds it back",
            )

    def _stuck_tasks(self, kind: str, ground: int) -> list[str]:
        profile = self.profiles.get(kind)
        if profile and (kind, ground) not in self.stuck:
            tasks = profile_tasks(profile, self.uncertainty, 0, ground)
            first = [task for task in tasks if task.on_arrival]
            held = [t.name for t in first if t.after or t.release or any(tasks[o].on_arrival for o in t.exclusive)]
            self.stuck[kind, ground] = held or ([] if quickest(tasks) else [task.name for task in first])
        return self.stuck.get((kind, ground), [])
