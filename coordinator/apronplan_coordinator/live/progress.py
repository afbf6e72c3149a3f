"""Keeps the past fixed when a flight changes: started tasks stay as they were, and new work starts from now."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

from apronplan_coordinator.live.updates import FlightNews, current_flights, is_cancelled
from apronplan_coordinator.schemas.rounds import Round
from apronplan_shared.base.clock import epoch_minute
from apronplan_shared.model.aircraft_visit import AS_PLANNED, AircraftVisit
from apronplan_shared.model.planning_day import PlanningDay, Turnaround
from apronplan_shared.model.precedence import tasks_of, waits_for
from apronplan_shared.model.scenario import Flight, Scenario, StartedTask

PROMPT_MINUTES = 5
"""A new in-block time that is planned within this many minutes of that time holds no task back."""
ARRIVAL_REPORT = timedelta(minutes=10)
"""A stand that comes with the actual in-block, and this soon after it, is where the aircraft arrived."""


def next_scenario(
    original: Scenario, news: Mapping[str, FlightNews], parent: PlanningDay, published: Round, now: int
) -> Scenario:
    """The scenario of the version that follows `parent`. `now` is in minutes since 1970."""
    past = _Past(parent, published, now - parent.origin)
    planned = {turnaround.flight.id: turnaround for turnaround in parent.turnarounds}
    flights = [
        past.carried_into(flight, planned.get(name), news.get(name, FlightNews()))
        for name, flight in current_flights(original, news).items()
    ]
    kept = [flight for flight in flights if not is_cancelled(flight) or (flight.on_the_day or AS_PLANNED).started]
    # A re-plan makes no forecast, and storing the history with every version would make it slow.
    return original.model_copy(update={"flights": kept, "history": []})


def _without_progress(flight: Flight) -> Flight:
    if flight.on_the_day is None:
        return flight
    known = flight.on_the_day.model_copy(update={"departed": False, "not_before": None, "started": {}})
    return flight.model_copy(update={"on_the_day": None if known == AS_PLANNED else known})


@dataclass(frozen=True)
class _Past:
    """The version that was in force until now. Times are minutes from its origin."""

    day: PlanningDay
    published: Round
    now: int

    def carried_into(self, flight: Flight, before: Turnaround | None, news: FlightNews) -> Flight:
        if before and self._was_away(before.flight, flight, news):
            before = None
        left = (flight.on_the_day or AS_PLANNED).actual_off_block
        departed = left is not None and left <= self.day.moment(self.now)
        unchanged = before and _without_progress(before.flight) == flight
        if before and unchanged and (before.flight.on_the_day or AS_PLANNED).departed == departed:
            return before.flight
        visit = self._visit(flight)
        if visit.in_block >= self.now:
            return flight
        not_before = self._visit(before.flight).on_the_day.not_before if before else None
        if not departed and (before is None or self._could_not_be_foreseen(visit, self._visit(before.flight))):
            not_before = self.day.moment(self.now)
        started = self._started(visit, before, news) if before else {}
        known = visit.on_the_day.model_copy(update={"departed": departed, "not_before": not_before, "started": started})
        return flight.model_copy(update={"on_the_day": None if known == AS_PLANNED else known})

    def _was_away(self, planned: Flight, flight: Flight, news: FlightNews) -> bool:
        """Whether the arrival stood cancelled at its planned in-block, without any version having known of that."""
        if news.arrival_gap is None or flight.actual_in_block:
            return False
        lost, back = (epoch_minute(moment) - self.day.origin for moment in news.arrival_gap)
        old = self._visit(planned)
        held = old.on_the_day.not_before
        already_planned = held and epoch_minute(held) - self.day.origin >= back
        return lost <= old.in_block < back <= self.now and not already_planned

    def _visit(self, flight: Flight) -> AircraftVisit:
        return AircraftVisit.of(flight, self.day.scenario.profile_of(flight), self.day.scenario, self.day.origin)

    def _could_not_be_foreseen(self, visit: AircraftVisit, before: AircraftVisit) -> bool:
        """Whether the change asks for work sooner than the teams knew, so that the wait until now is not theirs."""
        learnt_late = visit.in_block != before.in_block and self.now - visit.in_block > PROMPT_MINUTES
        new_work = any(spec.minutes and name not in before.specs for name, spec in visit.specs.items())
        return learnt_late or new_work or visit.off_block < before.off_block

    def _started(self, visit: AircraftVisit, before: Turnaround, news: FlightNews) -> dict[str, StartedTask]:
        """A task counts as started once its time has come, unless the news shows that it cannot have."""
        old, flight, starts = self._visit(before.flight), visit.flight, self.published.starts
        lost, expected = news.arrival_lost_since, before.flight.movement != "departure" and not old.on_the_day.started
        if lost and expected and not flight.actual_in_block and epoch_minute(lost) - self.day.origin <= old.in_block:
            return {}
        still_on_stand = visit.off_block > old.off_block and not visit.on_the_day.actual_off_block
        arrived_elsewhere = flight.stand != before.flight.stand and _is_arrival_stand(flight, news)
        started, ends = {}, dict[int, int]()
        for task in sorted(tasks_of(self.day, before), key=lambda task: starts[task.index]):
            spec, earlier = old.specs[task.name], waits_for(task, starts)
            if not ends.keys() >= set(earlier) or task.index in self.published.unserved:
                continue
            start = max(starts[task.index], visit.in_block, *(ends[other] for other in earlier))
            earliest = task.release
            if task.on_arrival and not task.pool and start >= self.now:
                start = earliest = visit.in_block
            if start >= self.now or (task.pool and start != starts[task.index]):
                continue
            ends[task.index] = start + task.minutes
            if (spec.minutes or spec.service) and not (task.index == before.last and still_on_stand):
                stand = self.day.scenario.travel.stands[task.stand]
                started[task.name] = StartedTask(
                    spec=spec,
                    stand=flight.stand if arrived_elsewhere and stand == before.flight.stand else stand,
                    earliest=self.day.moment(min(earliest, start)),
                )
        return started


def _is_arrival_stand(flight: Flight, news: FlightNews) -> bool:
    """Whether the aircraft went straight to its present stand, rather than being moved there in mid-turn."""
    if (issued := news.since.get("stand")) is None:
        return False
    with_the_arrival = issued == news.since.get("actual_in_block")
    return issued <= flight.expected_in_block + (ARRIVAL_REPORT if with_the_arrival else timedelta())
