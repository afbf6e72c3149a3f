"""Scenarios, runs and rounds in the database."""

from datetime import datetime
from functools import lru_cache
from typing import Any
from uuid import uuid4

from sqlalchemy import Connection, Engine, Row, delete, insert, select, update

from coordinator.changes import Changes
from coordinator.rounds import Round
from coordinator.runs import ENDED, Run, RunOptions, RunState, ScenarioSummary
from coordinator.tables import rounds, runs, scenarios, work
from shared.clock import now
from shared.day import Day, build_day
from shared.scenario import Scenario
from shared.service import ApiError

QUEUE = "queue"
"""The topic of new runs. Each run's own changes go by its id."""


class RunEndedError(Exception):
    """The run was cancelled while work on it went on."""


class Store:
    def __init__(self, engine: Engine, changes: Changes) -> None:
        self.engine, self.changes = engine, changes
        self.day = lru_cache(maxsize=4)(self._load_day)

    def add_scenario(self, scenario: Scenario) -> ScenarioSummary:
        summary = ScenarioSummary(
            id=uuid4().hex,
            name=scenario.name,
            turnarounds=len(scenario.flights),
            handlers=list(build_day(scenario).handlers),
            created=now(),
        )
        with self.engine.begin() as database:
            database.execute(insert(scenarios).values(**summary.model_dump(), document=scenario.model_dump_json()))
        return summary

    def scenarios(self) -> list[ScenarioSummary]:
        query = select(*(scenarios.c[name] for name in ScenarioSummary.model_fields)).order_by(
            scenarios.c.created.desc()
        )
        with self.engine.connect() as database:
            return [ScenarioSummary(**row._asdict()) for row in database.execute(query)]

    def _load_day(self, scenario: str) -> Day:
        with self.engine.connect() as database:
            document = database.scalar(select(scenarios.c.document).where(scenarios.c.id == scenario))
        if document is None:
            raise ApiError(404, "no_such_scenario", f"There is no scenario {scenario!r}. See GET /v1/scenarios.")
        return build_day(Scenario.model_validate_json(document))

    def add_run(self, scenario: str, options: RunOptions) -> Run:
        self.day(scenario)
        row = {"id": uuid4().hex, "scenario": scenario, "options": options.model_dump(), "created": now()}
        with self.engine.begin() as database:
            database.execute(insert(runs).values(**row, state="queued", stage="Waiting its turn", revision=0, rounds=0))
        self.changes.announce(QUEUE)
        return self.run(str(row["id"]))

    def run(self, run: str) -> Run:
        with self.engine.connect() as database:
            row = database.execute(select(runs).where(runs.c.id == run)).first()
        if row is None:
            raise ApiError(404, "no_such_run", f"There is no run {run!r}. See GET /v1/runs.")
        return _as_run(row)

    def runs(self, limit: int, offset: int) -> list[Run]:
        with self.engine.connect() as database:
            return list(
                map(_as_run, database.execute(select(runs).order_by(runs.c.created.desc()).limit(limit).offset(offset)))
            )

    def next_run(self) -> Run | None:
        """The oldest run that has not ended: one that a restart interrupted comes before those still queued."""
        with self.engine.connect() as database:
            row = database.execute(select(runs).where(runs.c.state.not_in(ENDED)).order_by(runs.c.created)).first()
        return _as_run(row) if row else None

    def start(self, run: Run) -> datetime:
        """Mark the run as running, and return when it first did."""
        started = run.started or now()
        self._change(run.id, state="running", started=started, stage="Scheduling")
        return started

    def set_stage(self, run: str, stage: str) -> None:
        self._change(run, stage=stage)

    def add_round(self, run: str, played: Round) -> None:
        with self.engine.begin() as database:
            _update(database, run, rounds=played.number)
            database.execute(insert(rounds).values(run=run, number=played.number, document=played.model_dump_json()))
            database.execute(delete(work).where(work.c.run == run))
        self.changes.announce(run)

    def rounds(self, run: str) -> list[Round]:
        query = select(rounds.c.document).where(rounds.c.run == run).order_by(rounds.c.number)
        with self.engine.connect() as database:
            return [Round.model_validate_json(document) for document in database.scalars(query)]

    def publish(self, run: str, best: Round) -> None:
        self._change(run, published_round=best.number, robust=best.verdict.robust, stage="Publishing")

    def end(self, run: str, state: RunState, stage: str) -> None:
        with self.engine.begin() as database:
            _update(database, run, state=state, stage=stage, ended=now())
            database.execute(delete(work).where(work.c.run == run))
        self.changes.announce(run)

    def cancel(self, run: str) -> Run:
        """Cancelling twice does no harm. A published plan cannot be taken back."""
        with self.engine.begin() as database:
            open_run = (runs.c.id == run) & runs.c.state.not_in(ENDED) & runs.c.published_round.is_(None)
            cancelled = {"state": "cancelled", "stage": "Cancelled", "ended": now(), "revision": runs.c.revision + 1}
            if database.execute(update(runs).where(open_run).values(cancelled)).rowcount:
                database.execute(delete(work).where(work.c.run == run))
        self.changes.announce(run)
        current = self.run(run)
        if current.state != "cancelled":
            raise ApiError(409, "run_ended", f"Run {run} has ended or is published, so there is nothing to cancel.")
        return current

    def _change(self, run: str, **values: object) -> None:
        with self.engine.begin() as database:
            _update(database, run, **values)
        self.changes.announce(run)


def _update(database: Connection, run: str, **values: object) -> None:
    statement = update(runs).where(runs.c.id == run, runs.c.state.not_in(ENDED))
    if not database.execute(statement.values(**values, revision=runs.c.revision + 1)).rowcount:
        raise RunEndedError(run)


def _as_run(row: Row[*tuple[Any, ...]]) -> Run:
    return Run(**{name: getattr(row, name) for name in Run.model_fields})
