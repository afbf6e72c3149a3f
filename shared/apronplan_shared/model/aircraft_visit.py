"""Works out which tasks an aircraft needs during one visit, and when the timetable allows each of them."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from apronplan_shared.base.clock import epoch_minute
from apronplan_shared.model.scenario import Flight, OnTheDay, Profile, Settings, TaskSpec

TOW_AWAY, TOW_IN = "tow_away", "tow_in"
PARKED = "parked"
"""The name of the task that ends a visit without a departure. Every turnaround needs exactly one last task."""
IDLE_MINUTES = 30
"""The margin that is added to the due time of a visit without a departure, so that it never counts as late."""

Specs = dict[str, TaskSpec]
AS_PLANNED = OnTheDay()


@dataclass(frozen=True)
class AircraftVisit:
    """One aircraft's time on the ground. Times are minutes from the planning day's origin."""

    flight: Flight
    profile: Profile
    settings: Settings
    in_block: int
    off_block: int
    tow_off: int | None
    tow_on: int | None

    @classmethod
    def of(cls, flight: Flight, profile: Profile, settings: Settings, origin: int) -> "AircraftVisit":
        def minute(moment: datetime) -> int:
            return epoch_minute(moment) - origin

        tow_off, tow_on = (minute(moment) if moment else None for moment in (flight.tow_off, flight.tow_on))
        in_block, off_block = minute(flight.expected_in_block), minute(settings.due_off_block(flight))
        return cls(flight, profile, settings, in_block, off_block, tow_off, tow_on)

    @property
    def on_the_day(self) -> OnTheDay:
        return self.flight.on_the_day or AS_PLANNED

    @property
    def remote(self) -> tuple[bool, bool]:
        """Whether the aircraft arrives at a remote stand, and whether it leaves from one."""
        stands = self.settings.apron.remote_stands
        return self.flight.stand in stands, self.flight.last_stand in stands

    @cached_property
    def specs(self) -> Specs:
        """The profile's tasks, adapted to this visit's stands, tows and movement, with exactly one last task."""
        return self._with_started_tasks(self._planned_specs()) if self.flight.on_the_day else self._planned_specs()

    def _planned_specs(self) -> Specs:
        specs = self._with_remote_tasks()
        if self.flight.movement == "arrival":
            needed = {name for name, spec in specs.items() if spec.serves_arrival and not self.on_the_day.cancelled}
            specs = _only(specs, needed | self.on_the_day.started.keys())
            return specs | {_unused(PARKED, specs): TaskSpec(minutes=0, after=_ends(specs), phase="arrival")}
        if self.flight.movement == "departure":
            specs = _only(specs, {name for name, spec in specs.items() if not spec.serves_arrival})
        elif self.flight.towed:
            specs = self._with_tows(specs)
        left_early = self.on_the_day.departed and not specs.keys() <= self.on_the_day.started.keys()
        if left_early:
            specs = _only(specs, set(self.on_the_day.started))
        if len(ends := _ends(specs)) != 1 or left_early:
            return specs | {_unused("ready", specs): TaskSpec(minutes=0, after=ends)}
        return specs

    @cached_property
    def last(self) -> str:
        return _ends(self.specs)[0]

    @property
    def earliest(self) -> int:
        """The in-block time that the simulation uses.

        An aircraft that only departs is on its stand already. Its in-block is moved earlier by the largest arrival
        delay that can be sampled, so that no replication makes it late.
        """
        already_there = self.flight.movement == "departure"
        return self.in_block - (math.ceil(self.settings.uncertainty.arrival_late) if already_there else 0)

    @property
    def due(self) -> int:
        """When the last task should end. For an arrival without a departure, no replication ends this late."""
        if self.flight.movement == "arrival":
            noise = self.settings.uncertainty
            longest = sum(max(1, spec.minutes * noise.duration_high) for spec in self.specs.values())
            begins = max(self.off_block, self.in_block, self._held_until(self.last) or self.in_block)
            return begins + math.ceil(noise.arrival_late + longest) + IDLE_MINUTES
        return self.off_block + (self.minutes(self.last) if self.settings.off_block == "pushback_start" else 0)

    def minutes(self, name: str) -> int:
        return max(1, self.settings.uncertainty.planned_duration(self.specs[name].minutes, name))

    def release(self, name: str) -> int:
        """The earliest start that the timetable allows for the task."""
        spec, opens = self.specs[name], [self.in_block]
        if (held := self._held_until(name)) is not None:
            if name in self.on_the_day.started:
                return held
            opens.append(held)
        if spec.ends_within is not None and self.flight.movement != "arrival":
            opens.append((self.due if name == self.last else self.off_block) - spec.ends_within - self.minutes(name))
        window = self.off_block - self.profile.departure_minutes
        if name == TOW_IN and self.profile.towing:
            opens.append((window if self.tow_on is None else self.tow_on) - self.minutes(name))
        elif not spec.serves_arrival:
            if spec.phase == "departure" or self.flight.parking_stand:
                opens.append(window)
            if self.tow_on is not None:
                opens.append(self.tow_on)
        return max(opens)

    def latest_start(self, name: str) -> int | None:
        """The latest start of an arrival task that need not start exactly at in-block, or None for other tasks."""
        spec, closes = self.specs[name], self.in_block + self.profile.arrival_minutes
        if spec.phase != "arrival" or spec.on_arrival:
            return None
        if self.flight.movement == "arrival":
            closes = min(closes, self.off_block) + (self.minutes(name) if name == self.last else 0)
        elif name == TOW_AWAY and self.profile.towing:
            return closes if self.tow_off is None else self.tow_off
        elif self.tow_off is not None:
            closes = min(closes, self.tow_off)
        return closes - self.minutes(name)

    def _held_until(self, name: str) -> int | None:
        """The earliest start that the events of a live day allow for the task, or None if they set no limit."""
        started = self.on_the_day.started.get(name)
        if (moment := started.earliest if started else self.on_the_day.not_before) is None:
            return None
        return self.in_block + max(0, epoch_minute(moment) - epoch_minute(self.flight.expected_in_block))

    def _with_started_tasks(self, planned: Specs) -> Specs:
        """Keep every task that has started as it was, even if the visit would no longer need it."""
        specs, last = dict(planned), _ends(planned)[0]
        started = self.on_the_day.started
        for name, task in started.items():
            after = [other for other in specs[name].after if other in started] if name in specs else []
            specs[name] = task.spec.model_copy(update={"after": after})
        if loose_ends := [name for name in _ends(specs) if name != last]:
            specs[last] = _following(specs[last], loose_ends)
        for name, spec in specs.items():
            if spec.on_arrival and (spec.after or self._held_until(name) not in (None, self.in_block)):
                specs[name] = _following(spec, [])
        return specs

    def _with_remote_tasks(self) -> Specs:
        remote = self.profile.remote_tasks
        needed = {name for name, spec in remote.items() if self.remote[0 if spec.serves_arrival else 1]}
        if not needed:
            return self.profile.tasks
        specs, last = {**remote, **self.profile.tasks}, _ends(self.profile.tasks)[0]
        for name in (name for name in remote if name in needed):
            for other in dict.fromkeys([*remote[name].before, last]):
                specs[other] = _following(specs[other], [name])
        return _only(specs, {*needed, *self.profile.tasks})

    def _with_tows(self, specs: Specs) -> Specs:
        """Order the tasks of a towed aircraft: first the arrival's tasks, then the tows, then the departure's tasks."""
        arrival = _only(specs, {name for name, spec in specs.items() if spec.serves_arrival})
        departure = _only(specs, specs.keys() - arrival.keys())
        ends = _ends(arrival)
        if towing := self.profile.towing:
            arrival[TOW_AWAY], ends = TaskSpec(**towing.model_dump(), after=ends, phase="arrival"), [TOW_AWAY]
            if self.flight.parking_stand:
                arrival[TOW_IN], ends = TaskSpec(**towing.model_dump(), after=ends, phase="departure"), [TOW_IN]
        return arrival | {name: spec if spec.after else _following(spec, ends) for name, spec in departure.items()}


def _following(spec: TaskSpec, others: list[str]) -> TaskSpec:
    """Make a task wait for `others`. An `on_arrival` task that waits, say for stairs, remains an arrival task."""
    phase = "arrival" if spec.serves_arrival else spec.phase
    return spec.model_copy(update={"after": [*spec.after, *others], "on_arrival": False, "phase": phase})


def _only(specs: Specs, kept: set[str]) -> Specs:
    """Keep only these tasks, and preserve any order between them that came through a dropped task."""

    def predecessors(name: str) -> list[str]:
        found, waiting = [], list(dict.fromkeys(specs[name].after))
        for other in waiting:
            if other in kept:
                found.append(other)
            else:
                waiting += [earlier for earlier in specs[other].after if earlier not in waiting]
        return found

    return {name: spec.model_copy(update={"after": predecessors(name)}) for name, spec in specs.items() if name in kept}


def _ends(specs: Specs) -> list[str]:
    """The tasks that no other task follows."""
    followed = {other for spec in specs.values() for other in spec.after}
    return [name for name in specs if name not in followed]


def _unused(name: str, specs: Specs) -> str:
    """Append underscores to `name` until it differs from every task's name."""
    return _unused(f"{name}_", specs) if name in specs else name
