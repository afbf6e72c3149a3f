"""Scenarios, runs and rounds in the coordinator's database. A run in progress is written through its lease."""

import threading
from functools import lru_cache
from typing import Any
from uuid import uuid4

from sqlalchemy import Connection, Engine, Row, delete, func, insert, select, update
from sqlalchemy.exc import IntegrityError

from apronplan_coordinator.schemas.limits import MOST_OPEN_RUNS, check_handlers, check_turnarounds
from apronplan_coordinator.schemas.rounds import Round
from apronplan_coordinator.schemas.runs import ENDED, Run, RunOptions, ScenarioSummary
from apronplan_coordinator.storage.notifications import Notifications
from apronplan_coordinator.storage.read_cache import ReadCache
from apronplan_coordinator.storage.tables import rounds, runs, scenarios, work
from apronplan_shared.base.clock import now
from apronplan_shared.model.build_day import build_day
from apronplan_shared.model.planning_day import PlanningDay
from apronplan_shared.model.scenario import Scenario
from apronplan_shared.service.app import ApiError
from apronplan_shared.service.packing import Base, pack, unpack

QUEUE = "queue"
"""The notification topic for new runs. Changes to a run use the run's id as their topic."""


class Store:
    def __init__(self, engine: Engine, notifications: Notifications) -> None:
        self.engine, self.notifications = engine, notifications
        self._cached_day = lru_cache(maxsize=6)(lambda scenario: build_day(self.scenario(scenario)))
        self.cached_runs = ReadCache(self.run, notifications)
        self._admitting = threading.Lock()

    def add_scenario(self, scenario: Scenario) -> ScenarioSummary:
        with self.engine.begin() as database:
            return _insert_scenario(database, scenario, listed=True)

    def add_version(self, edited: str, scenario: Scenario) -> ScenarioSummary:
        """Store the version that follows `edited`. Refuse if someone else has already saved one."""
        query = select(scenarios.c.original, scenarios.c.version).where(scenarios.c.id == edited, scenarios.c.listed)
        with self.engine.connect() as database:
            if (row := database.execute(query).first()) is None:
                raise no_such_scenario(edited)
        original, version = row.original or edited, row.version + 1
        clash = ApiError(
            409,
            "edit_clash",
            f"Someone has saved a newer version since you opened version {row.version}, so your changes were not "
            "saved. Open the newest version, and make your changes to that.",
        )
        later = select(scenarios.c.id).where(scenarios.c.original == original, scenarios.c.version >= version)
        try:
            with self.engine.begin() as database:
                if database.execute(later).first():
                    raise clash
                return _insert_scenario(database, scenario, listed=True, original=original, version=version)
        except IntegrityError:
            raise clash from None

    def scenarios(self) -> list[ScenarioSummary]:
        query = select(*(scenarios.c[name] for name in ScenarioSummary.model_fields)).where(scenarios.c.listed)
        with self.engine.connect() as database:
            return [
                ScenarioSummary(**r._asdict()) for r in database.execute(query.order_by(scenarios.c.created.desc()))
            ]

    def day(self, scenario: str) -> PlanningDay:
        """Return a scenario's planning day. It is cached, but another coordinator may have deleted it since."""
        with self.engine.connect() as database:
            if database.scalar(select(scenarios.c.id).where(scenarios.c.id == scenario)) is None:
                raise no_such_scenario(scenario)
        return self._cached_day(scenario)

    def scenario(self, scenario: str) -> Scenario:
        return Scenario.model_validate_json(self._document(scenario))

    def _document(self, scenario: str) -> str:
        with self.engine.connect() as database:
            stored = database.scalar(select(scenarios.c.document).where(scenarios.c.id == scenario))
        if stored is None:
            raise no_such_scenario(scenario)
        return unpack(stored, self._document)

    def add_run(
        self,
        scenario: str,
        options: RunOptions,
        updated: Scenario | None = None,
        updates_seen: int = 0,
        *,
        automatic: bool = False,
    ) -> Run:
        """Queue a run. For a later version of a day, `updated` is the scenario with the updates applied.

        Automatic versions leave half of the queue free, so that they never keep a person from starting a run.
        """
        most = MOST_OPEN_RUNS // 2 if automatic else MOST_OPEN_RUNS
        self.day(scenario)
        run, replan = uuid4().hex, options.replan
        base = Base(scenario, self._document(scenario)) if updated else None
        with self._admitting, self.engine.begin() as database:
            if replan:
                lock_day(database, replan.day)
            if (database.scalar(select(func.count()).where(runs.c.state.not_in(ENDED))) or 0) >= most:
                raise ApiError(429, "queue_full", f"{most} runs are open. Wait for one, or cancel one.")
            statement = insert(runs).values(
                id=run,
                scenario=scenario,
                planned_scenario=_insert_scenario(database, updated, listed=False, base=base).id
                if updated
                else scenario,
                day=replan.day if replan else run,
                version=replan.version if replan else 1,
                updates_seen=updates_seen,
                options=options.model_dump(),
                state="queued",
                stage="Waiting its turn",
                revision=0,
                rounds=0,
                unverified=[],
                created=now(),
            )
            database.execute(statement)
        self.notifications.announce(QUEUE)
        return self.run(run)

    def run(self, run: str) -> Run:
        with self.engine.connect() as database:
            row = database.execute(select(runs).where(runs.c.id == run)).first()
        if row is None:
            raise no_such_run(run)
        return _as_run(row)

    def runs(self, limit: int, offset: int, scenario: str | None = None) -> list[Run]:
        """List the original runs, without later versions, with the newest first."""
        query = select(runs).where(runs.c.version == 1).order_by(runs.c.created.desc()).limit(limit).offset(offset)
        with self.engine.connect() as database:
            return list(map(_as_run, database.execute(query.where(runs.c.scenario == scenario) if scenario else query)))

    def versions(self, day: str) -> list[Run]:
        with self.engine.connect() as database:
            return list(map(_as_run, database.execute(select(runs).where(runs.c.day == day).order_by(runs.c.version))))

    def counts(self) -> dict[str, int]:
        """How many runs are in each state."""
        with self.engine.connect() as database:
            return {row[0]: row[1] for row in database.execute(select(runs.c.state, func.count()).group_by("state"))}

    def rounds(self, run: str) -> list[Round]:
        query = select(rounds.c.document).where(rounds.c.run == run).order_by(rounds.c.number)
        with self.engine.connect() as database:
            return [Round.model_validate_json(document) for document in database.scalars(query)]

    def round(self, run: Run, number: int | None = None) -> Round:
        """Return the round with this number, or by default the published one."""
        wanted = run.published_round if number is None else number
        query = select(rounds.c.document).where(rounds.c.run == run.id, rounds.c.number == wanted)
        with self.engine.connect() as database:
            if document := database.scalar(query):
                return Round.model_validate_json(document)
        missing = "published schedule" if number is None else f"round {number}"
        raise ApiError(404, "no_such_round", f"Run {run.id} is {run.state}, and has no {missing}.")

    def cancel(self, run: str) -> Run:
        """Cancel a run, which may be done twice. A run whose plan is published cannot be cancelled."""
        with self.engine.begin() as database:
            open_run = (runs.c.id == run) & runs.c.state.not_in(ENDED) & runs.c.published_round.is_(None)
            cancelled = {"state": "cancelled", "stage": "Cancelled", "ended": now(), "revision": runs.c.revision + 1}
            if database.execute(update(runs).where(open_run).values(cancelled)).rowcount:
                database.execute(delete(work).where(work.c.run == run))
        self.notifications.announce(run)
        current = self.run(run)
        if current.state != "cancelled":
            raise ApiError(409, "run_ended", f"Run {run} has ended or is published, so there is nothing to cancel.")
        return current


def lock_day(database: Connection, day: str) -> None:
    """Lock the day's first run until the transaction ends, so that a deletion and a new version cannot overlap."""
    if not database.execute(update(runs).where(runs.c.id == day).values(version=runs.c.version)).rowcount:
        raise no_such_run(day)


def no_such_run(run: str) -> ApiError:
    return ApiError(404, "no_such_run", f"There is no run {run!r}. See GET /v1/runs.")


def no_such_scenario(scenario: str) -> ApiError:
    return ApiError(404, "no_such_scenario", f"There is no scenario {scenario!r}. See GET /v1/scenarios.")


def _insert_scenario(
    database: Connection,
    scenario: Scenario,
    *,
    listed: bool,
    original: str | None = None,
    version: int = 1,
    base: Base | None = None,
) -> ScenarioSummary:
    check_turnarounds(scenario.flights)
    # Nobody reads the handlers of a live day's version, and building its tasks here would delay the re-plan.
    check_handlers(handlers := list(build_day(scenario).handlers) if listed else [])
    summary = ScenarioSummary(
        id=uuid4().hex,
        name=scenario.name,
        turnarounds=len(scenario.flights),
        handlers=handlers,
        created=now(),
        original=original,
        version=version,
    )
    document = pack(scenario.model_dump_json(), base)
    database.execute(insert(scenarios).values(**summary.model_dump(), document=document, listed=listed))
    return summary


def _as_run(row: Row[*tuple[Any, ...]]) -> Run:
    return Run(**{name: getattr(row, name) for name in Run.model_fields if name in runs.c})
