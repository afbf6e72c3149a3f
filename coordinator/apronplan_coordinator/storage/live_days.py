"""The versions of a live day in the coordinator's database, and the day as the operator sees it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from sqlalchemy import exists, func, select, update
from sqlalchemy.exc import IntegrityError

from apronplan_coordinator.live.attention import flights_needing_attention
from apronplan_coordinator.live.clock import LEAD_TIME, WIND_DOWN, DayClock
from apronplan_coordinator.live.predictions import differences, predictions
from apronplan_coordinator.live.progress import next_scenario
from apronplan_coordinator.live.updates import FlightNews, current_flights, news_by_flight
from apronplan_coordinator.schemas.live import Attention, LiveDay, LiveSettings, PlanOfTheDay, ReplanRequest, Version
from apronplan_coordinator.schemas.runs import ENDED, Run
from apronplan_coordinator.storage import live_settings
from apronplan_coordinator.storage.live_news import NewsEntry, NewsStore, entries_of, in_force
from apronplan_coordinator.storage.runs import Store
from apronplan_coordinator.storage.tables import live_days, runs, unused_messages
from apronplan_shared.base.clock import epoch_minute, local_time, now
from apronplan_shared.base.errors import bad_input
from apronplan_shared.messages import Replan
from apronplan_shared.model.scenario import Flight, Scenario
from apronplan_shared.service.app import ApiError

RETRY_AFTER = timedelta(seconds=20)
MOST_RETRIES = 3
"""After this many failed versions in a row, a day is not re-planned automatically until there is more news."""


@dataclass(frozen=True)
class DayState:
    """All that is known of a day at one moment."""

    original: Scenario
    settings: LiveSettings
    requested: datetime | None
    entries: Sequence[NewsEntry]
    versions: Sequence[Run]
    withdrawn_versions: frozenset[int]

    @cached_property
    def news(self) -> Mapping[str, FlightNews]:
        return news_by_flight(in_force(self.entries))

    @cached_property
    def flights(self) -> list[Flight]:
        return list(current_flights(self.original, self.news).values())

    @cached_property
    def clock(self) -> DayClock:
        return DayClock.of(self.original, self.flights, follows_news=self.settings.clock == "news")

    @property
    def changes(self) -> int:
        """The number of updates and withdrawals so far. It only grows, so a version can record how many it saw."""
        return len(self.entries) + sum(bool(entry.withdrawn) for entry in self.entries)

    def published(self, number: int | None = None) -> Run:
        """The version with this number, or else the newest one that is in force."""
        for version in reversed(self.versions):
            wanted = version.version == number if number else version.version not in self.withdrawn_versions
            if wanted and version.published_round:
                return version
        raise ApiError(404, "no_such_version", "No such version of this day is published. See the run's state.")

    def time(self) -> datetime:
        """The time on the day's clock, which never goes back behind the version in force."""
        moment, replan = self.clock.now(in_force(self.entries)), self.published().options.replan
        return max(moment, local_time(replan.now, "UTC")) if replan else moment


class LiveStore:
    def __init__(self, store: Store) -> None:
        self.store, self.news = store, NewsStore(store)

    def state(self, run: Run) -> DayState:
        original, versions = self.store.day(run.scenario).scenario, self.store.versions(run.day)
        withdrawn = select(runs.c.version).where(runs.c.day == run.day, runs.c.withdrawn.is_not(None))
        with self.store.engine.connect() as database:
            # The request is read before the news, so that settling it cannot drop news that came in between.
            requested = live_settings.replan_requested(database, run.day)
            settings, entries = live_settings.settings_of(database, run.day), entries_of(database, run.day)
            return DayState(original, settings, requested, entries, versions, frozenset(database.scalars(withdrawn)))

    def change_settings(self, run: Run, given: LiveSettings) -> LiveSettings:
        """Change only the settings that were given."""
        state = self.state(run)
        settings, in_use = state.settings.model_copy(update=given.model_dump(exclude_unset=True)), state.published()
        with self.store.engine.begin() as database:
            live_settings.save_settings(database, run.day, state.original, settings)
            if state.changes > (database.scalar(select(runs.c.updates_seen).where(runs.c.id == in_use.id)) or 0):
                live_settings.request_replan(database, run.day)
        self.store.notifications.announce(live_settings.NEWS)
        return settings

    def days_named_today(self) -> list[Run]:
        with self.store.engine.connect() as database:
            days = live_settings.plans_of_the_day(database)
        return list(map(self.store.run, days))

    def plan_of_the_day(self, run: Run) -> PlanOfTheDay:
        state = self.state(run)
        return PlanOfTheDay(
            day=run.day,
            run=state.published().id,
            first_in_block=state.clock.first,
            last_off_block=state.clock.last,
            now=state.time(),
            settings=state.settings,
        )

    def request_replan(self, run: Run) -> None:
        with self.store.engine.begin() as database:
            live_settings.request_replan(database, run.day)
        self.store.notifications.announce(live_settings.NEWS)

    def awaiting_replan(self) -> dict[str, datetime | None]:
        """The automatic days that need a version, each with the time of its latest request, or None for a retry."""
        other = runs.alias()
        is_newest = ~exists().where(other.c.day == runs.c.day, other.c.version > runs.c.version)
        recent = (other.c.day == runs.c.day) & (other.c.version > runs.c.version - MOST_RETRIES)
        may_retry = exists().where(recent, other.c.state != "failed") & (runs.c.ended < now() - RETRY_AFTER)
        failed = select(runs.c.day).where(runs.c.state == "failed", is_newest, may_retry)
        due = live_days.c.replan_requested.is_not(None) | live_days.c.day.in_(failed)
        query = select(live_days.c.day, live_days.c.replan_requested).where(live_days.c.auto_replan, due)
        with self.store.engine.connect() as database:
            return {row.day: row.replan_requested for row in database.execute(query)}

    def open_version(self, day: str) -> str | None:
        """The run of the day's version that is being planned, if there is one."""
        with self.store.engine.connect() as database:
            run: str | None = database.scalar(select(runs.c.id).where(runs.c.day == day, runs.c.state.not_in(ENDED)))
        return run

    def replan(self, run: Run, request: ReplanRequest | None) -> Run:
        """Queue the day's next version. Without a request, the day's own settings and clock apply."""
        state = self.state(run)
        busy = ApiError(409, "day_busy", "A version of this day is being planned. Wait for it, or cancel it.")
        if state.versions[-1].state not in ENDED:
            raise busy
        parent = state.published()
        if request is None:
            moment, patience = state.time(), state.settings.model_dump(include={"on_silence", "silence_seconds"})
        else:
            moment, patience = _checked_now(request, state), request.model_dump(exclude={"now"}, exclude_unset=True)
        replan = Replan(day=run.day, parent=parent.id, version=state.versions[-1].version + 1, now=epoch_minute(moment))
        options = parent.options.model_copy(
            update={"method": "windows", "time_limit": None, "feedback": True, "replan": replan, **patience}
        )
        before = self.store.day(parent.planned_scenario), self.store.round(parent)
        scenario = next_scenario(state.original, state.news, *before, replan.now)
        try:
            version = self.store.add_run(run.scenario, options, scenario, state.changes, automatic=request is None)
        except IntegrityError:
            raise busy from None
        if state.requested:
            with self.store.engine.begin() as database:
                live_settings.settle_request(database, run.day, state.requested)
        return version

    def withdraw_version(self, run: Run, number: int) -> None:
        """Withdraw a version, and the later ones that were built on it. The one before it is then in force again."""
        if number == 1:
            raise bad_input("version", "version 1 is the plan itself", "Withdraw version 2 to return to it")
        versions = self.store.versions(run.day)
        if number > versions[-1].version:
            raise ApiError(404, "no_such_version", f"This day has no version {number}.")
        if versions[-1].state not in ENDED:
            raise ApiError(409, "day_busy", "A version of this day is being planned. Wait for it, or cancel it.")
        standing = (runs.c.day == run.day) & runs.c.withdrawn.is_(None)
        with self.store.engine.begin() as database:
            if database.scalar(select(runs.c.id).where(standing, runs.c.version == number)):
                database.execute(update(runs).where(standing, runs.c.version >= number).values(withdrawn=now()))
                live_settings.request_replan(database, run.day)
        self.store.notifications.announce(live_settings.NEWS)

    def view(self, run: Run, number: int | None) -> LiveDay:
        state = self.state(run)
        shown = state.published(number)
        day, result = self.store.day(shown.planned_scenario), self.store.round(shown)
        changed = []
        if shown.options.replan:
            parent = self.store.run(shown.options.replan.parent)
            changed = differences(self.store.day(parent.planned_scenario), self.store.round(parent), day, result)
        # A version that was queued after `state` was read must not count, or its news would seem to be planned.
        listed = (runs.c.day == run.day) & (runs.c.version <= state.versions[-1].version)
        alive = listed & runs.c.state.not_in(("failed", "cancelled")) & runs.c.withdrawn.is_(None)
        with self.store.engine.connect() as database:
            planned = database.scalar(select(func.max(runs.c.updates_seen)).where(alive)) or 0
            unused = database.scalar(select(func.count()).where(unused_messages.c.day == run.day)) or 0
        flights, versions = predictions(day, result), [_version(version, state) for version in state.versions]
        moment = state.time() if state.clock.is_today or state.clock.follows_news else versions[shown.version - 1].now
        received = max(filter(None, (entry.received for entry in state.entries)), default=None)
        return LiveDay(
            day=run.day,
            timezone=day.scenario.timezone,
            versions=versions,
            shown=shown.version,
            unverified=result.unverified,
            unplanned_updates=state.changes - planned,
            flights=flights,
            differences=changed,
            settings=state.settings,
            news_issued=max((item.issued for item in in_force(state.entries)), default=None),
            news_age_seconds=round((now() - received).total_seconds(), 1) if received else None,
            attention=[
                *flights_needing_attention(state.original, state.news, flights, moment),
                *_day_needing_attention(versions[-1], result.unverified, unused),
            ],
        )


def _day_needing_attention(newest: Version, silent: Sequence[str], unused: int) -> Iterator[Attention]:
    if newest.state == "failed" and not newest.withdrawn:
        yield Attention(kind="replan_failed", message=f"Version {newest.number} failed. {newest.stage}")
    for handler in silent:
        message = f"The agent of {handler} does not answer, so its delays are not predicted. Call the handler."
        yield Attention(kind="silent_handler", message=message)
    if unused:
        count = "One feed message" if unused == 1 else f"{unused} feed messages"
        yield Attention(kind="unused_messages", message=f"{count} could not be used.")


def _checked_now(request: ReplanRequest, state: DayState) -> datetime:
    clock, parent = state.clock, state.published()
    moment = request.now or (state.time() if clock.follows_news else now())
    given, earliest, latest = moment.isoformat(timespec="minutes"), clock.first - LEAD_TIME, clock.last + WIND_DOWN
    if not epoch_minute(earliest) <= epoch_minute(moment) <= epoch_minute(latest):
        message = (
            f"{given} is outside this day, which runs from {clock.shown(clock.first)} to {clock.shown(clock.last)}"
        )
        raise bad_input("now", message, f"Give a `now` from {clock.shown(earliest)} to {clock.shown(latest)}")
    if (before := parent.options.replan) and epoch_minute(moment) < before.now:
        remedy = f"Give {clock.shown(local_time(before.now, 'UTC'))} or later, or withdraw that version"
        raise bad_input("now", f"{given} is before the `now` of version {parent.version}", remedy)
    return moment


def _version(run: Run, state: DayState) -> Version:
    moment = local_time(run.options.replan.now, state.original.timezone) if run.options.replan else None
    withdrawn = run.version in state.withdrawn_versions
    return Version(number=run.version, run=run.id, state=run.state, stage=run.stage, now=moment, withdrawn=withdrawn)
