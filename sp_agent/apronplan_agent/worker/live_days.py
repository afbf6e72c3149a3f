"""Keeps the agent's live days dispatched and stored, while requests, the worker and the clock change them."""

import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from cachetools import LRUCache

from apronplan_agent.methods.live.day import AFTER_THE_DAY, LiveDay
from apronplan_agent.methods.live.day_version import DayVersion
from apronplan_agent.methods.live.event_checks import check_events
from apronplan_agent.model.events import TASK_KINDS, Event, in_force
from apronplan_agent.model.problem import HandlerProblem
from apronplan_agent.results.live_schemas import LoggedEvent, TeamLink
from apronplan_agent.results.round_result import RoundResult
from apronplan_agent.storage.event_log import EventLog
from apronplan_agent.storage.live_plans import LivePlans
from apronplan_agent.storage.runs import Store
from apronplan_agent.storage.team_links import TeamLinks
from apronplan_shared.base.clock import epoch_minute, local_time, now
from apronplan_shared.base.errors import bad_input, suggest
from apronplan_shared.messages import Window
from apronplan_shared.service.app import ApiError

DAYS_IN_MEMORY, DAYS_REMEMBERED = 4, 1000
REHEARSAL_LINK = timedelta(hours=12)
"""How long a team's link lasts if its day is already over, as in a rehearsal."""


@dataclass(frozen=True)
class OpenDay:
    """A day in memory. It is replaced as a whole, so readers need no lock."""

    live: LiveDay
    entries: Sequence[LoggedEvent]
    revision: int


class LiveDays:
    def __init__(self, store: Store) -> None:
        self.store, self.events = store, EventLog(store.engine)
        self.plans, self.links = LivePlans(store.engine), TeamLinks(store.engine)
        self.in_memory: dict[str, OpenDay] = {}
        self.wanting_replan: set[str] = set()
        self.wanting_timings: set[str] = set()
        self.has_errand = threading.Event()
        """It is set when `wanting_replan` gains a day."""
        self._known_departures: LRUCache[str, frozenset[object]] = LRUCache(DAYS_REMEMBERED)
        """Each day's departures from the version in force that the coordinator knows of, or was asked to learn of.

        They outlive the day in memory. Otherwise a re-plan would load its day, and that would ask for another re-plan.
        """
        self._lock = threading.RLock()
        self._answered: tuple[str, LiveDay] | None = None
        """The run that was last answered, and the day as it was then."""

    def open(self, day: str) -> OpenDay:
        """The day as it stands at the present minute."""
        opened = self.in_memory.get(day)
        if opened is None or opened.live.time() != opened.live.plan.now:
            with self._lock:
                opened = self.in_memory.get(day) or self._load(day)
                if opened.live.time() != opened.live.plan.now:
                    opened = self._dispatch(day, opened)
        return opened

    def _version(self, run: str) -> DayVersion:
        problem = self.store.problem(run)
        if not problem.brief.timings:
            self.wanting_timings.add(run)
        return DayVersion(problem, self.store.published_terms(run)[0])

    def _load(self, day: str) -> OpenDay:
        if saved := self.plans.load(day):
            live = LiveDay(self._version(saved[0]), saved[1])
        elif newest := self.store.newest_version(day):
            live = LiveDay.of(self._version(newest[0].brief.run), newest[1])
        else:
            raise ApiError(404, "no_such_plan", f"Run {day!r} has no published plan here. See GET /v1/plans.")
        for oldest in sorted(self.in_memory, key=lambda other: -self.in_memory[other].revision)[DAYS_IN_MEMORY - 1 :]:
            del self.in_memory[oldest]
        opened = OpenDay(replace(live, phones=self._phones(day)), self.events.entries(day), _new_revision())
        # The agent may have stopped between storing an event and storing the plan that followed from it.
        if opened.entries:
            return self._dispatch(day, opened)
        self.in_memory[day] = opened
        return opened

    def _phones(self, day: str) -> dict[str, int]:
        opened = sorted((epoch_minute(link.opened), link.team) for link in self.links.of_day(day) if link.opened)
        return {team: minute for minute, team in opened}

    def _dispatch(self, day: str, opened: OpenDay) -> OpenDay:
        events = [entry.event for entry in opened.entries if not entry.withdrawn]
        live = replace(opened.live, events=opened.live.events if events == opened.live.events else events).dispatched()
        departures, known = live.departures_from_version(), self._known_departures.get(day, frozenset())
        if not departures <= known:
            self._known_departures[day] = known | departures
            self.want_replan(day)
        return self._keep(day, replace(opened, live=live))

    def _keep(self, day: str, opened: OpenDay) -> OpenDay:
        self.plans.save(day, opened.live.version.brief.run, opened.live.plan)
        self.in_memory[day] = opened = replace(opened, revision=max(opened.revision + 1, _new_revision()))
        return opened

    def want_replan(self, day: str) -> None:
        self.wanting_replan.add(day)
        self.has_errand.set()

    def forget(self, day: str) -> None:
        """Drop a day from memory, because what is stored of it has changed."""
        with self._lock:
            self.in_memory.pop(day, None)

    def check(self, day: str, events: Sequence[Event]) -> None:
        check_events(self.open(day).live, events)

    def tell(self, day: str, events: Mapping[str, Event], who: str) -> None:
        """Take the events under these ids, and dispatch. An id that is known, or an event that holds, is skipped."""
        with self._lock:
            opened = self.open(day)
            live, known = opened.live, {entry.id for entry in opened.entries}
            new = {key: event for key, event in events.items() if key not in known}
            check_events(live, list(new.values()))
            holding, taken = {event.subject: event for event in in_force(live.events)}, {}
            for key, event in new.items():
                # A clock that is slightly fast must not put work into the future.
                if live.is_today and event.kind in TASK_KINDS and epoch_minute(event.time) > live.time():
                    event = event.model_copy(update={"time": local_time(live.time(), live.version.brief.timezone)})
                if holding.get(event.subject) != event:
                    holding[event.subject] = taken[key] = event
            if taken:
                self._follow(day, [*opened.entries, *self.events.add(day, taken, who)])
            if any(event.kind in ("team_back", "unpinned") for event in taken.values()):
                self.want_replan(day)

    def withdraw(self, day: str, event: str, who: str) -> None:
        with self._lock:
            entries = list(self.open(day).entries)
            index = next((index for index, entry in enumerate(entries) if entry.id == event), None)
            if index is None:
                raise ApiError(404, "no_such_event", f"This day has no event {event!r}.")
            if not entries[index].withdrawn:
                entries[index] = self.events.withdraw(day, entries[index], who)
                self._follow(day, entries)
                self.want_replan(day)

    def _follow(self, day: str, entries: Sequence[LoggedEvent]) -> None:
        """Dispatch after the stored events have changed. If that fails, the day is read from the database again."""
        try:
            self._dispatch(day, replace(self.in_memory[day], entries=entries))
        except BaseException:
            self.forget(day)
            raise

    def answer(
        self, problem: HandlerProblem, windows: list[Window], previous: RoundResult | None
    ) -> RoundResult | None:
        """Answer a round of a re-plan, or return None if the handler has had no work in this day so far."""
        replan = problem.brief.replan
        if replan is None or (parent := self.store.newest_version(replan.day, replan.parent)) is None:
            return None
        live, version = self.open(replan.day).live, DayVersion(problem, windows)
        self._answered = problem.brief.run, live
        if version.now < live.version.now:
            live = live.rewound(self._version(parent[0].brief.run), parent[1])
        return live.answer(version, parent, previous)

    def publish(self, run: str, number: int, result: RoundResult) -> None:
        """Put a published version in force. Its live plan moves out of the round, so that it is stored only once."""
        brief = self.store.problem(run).brief
        if brief.replan is None:
            self.wanting_timings |= set() if brief.timings else {run}
            return
        with self._lock:
            day = brief.replan.day
            opened = self.in_memory.get(day) or self._load(day)
            if result.live_plan or opened.live.version.brief.run != run:
                live = opened.live.published(self._version(run), result)
                opened, self._known_departures[day] = replace(opened, live=live), live.departures_from_version()
                answered = self._answered[1] if self._answered and self._answered[0] == run else None
                current = answered and answered.events is live.events and live.time() == live.plan.now
                (self._keep if current else self._dispatch)(day, opened)
        self.store.amend_outcome(run, number, result.model_copy(update={"live_plan": None}))

    def add_link(self, day: str, team: str) -> tuple[TeamLink, str]:
        live = self.open(day).live
        if team not in (teams := [own.name for own in live.plan.teams]):
            raise bad_input(
                "team", f"{team!r} is not a team of this day", suggest(team, teams, "Name one of its teams")
            )
        day_ends = local_time(live.hours[1] + AFTER_THE_DAY, "UTC")
        return self.links.add(day, team, day_ends if day_ends > now() else now() + REHEARSAL_LINK)

    def note_opened(self, link: TeamLink) -> None:
        with self._lock:
            self.links.mark_opened(link.id, local_time(self.open(link.day).live.plan.now, "UTC"))
            self._follow_phones(link.day)

    def revoke_link(self, day: str, link: str) -> None:
        with self._lock:
            if not self.links.revoke(day, link):
                raise ApiError(404, "no_such_link", f"This day has no link {link!r}.")
            self._follow_phones(day)

    def _follow_phones(self, day: str) -> None:
        opened = self.open(day)
        self._dispatch(day, replace(opened, live=replace(opened.live, phones=self._phones(day))))


def _new_revision() -> int:
    """Revisions come from the clock, so that none is used again after a restart."""
    return time.time_ns() // 1_000_000
