"""The agent's own database: each run's brief and workforce, and each round's routes."""

from functools import lru_cache
from typing import Any

from sqlalchemy import Engine, Row, delete, insert, select, update

from shared.clock import now
from shared.messages import Brief
from shared.service import ApiError
from sp_agent.job import Job
from sp_agent.outcome import Outcome
from sp_agent.plans import HandlerPlan, PlanEntry
from sp_agent.presenting import handler_plan
from sp_agent.tables import rounds, runs
from sp_agent.workforce import Workforce

_ENTRY = (runs.c.id, runs.c.scenario, runs.c.published_round, runs.c.created, runs.c.bytes_sent, runs.c.bytes_received)


class Store:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.job = lru_cache(maxsize=2)(self._load_job)

    def has_run(self, run: str) -> bool:
        with self.engine.connect() as database:
            return database.scalar(select(runs.c.id).where(runs.c.id == run)) is not None

    def add_run(self, brief: Brief, workforce: Workforce) -> None:
        """A run keeps the workforce that it began with, whatever happens to the handler's file."""
        documents = {"brief": brief.model_dump_json(), "workforce": workforce.model_dump_json()}
        row = {"id": brief.run, "scenario": brief.scenario, "bytes_sent": 0, "bytes_received": 0, "created": now()}
        with self.engine.begin() as database:
            database.execute(insert(runs).values(**row, **documents))

    def _load_job(self, run: str) -> Job:
        with self.engine.connect() as database:
            row = database.execute(select(runs.c.brief, runs.c.workforce).where(runs.c.id == run)).one()
        return Job(Brief.model_validate_json(row.brief), Workforce.model_validate_json(row.workforce))

    def outcome(self, run: str, number: int) -> Outcome | None:
        with self.engine.connect() as database:
            document = database.scalar(select(rounds.c.outcome).where(rounds.c.run == run, rounds.c.number == number))
        return Outcome.model_validate_json(document) if document else None

    def save_outcome(self, run: str, number: int, outcome: Outcome) -> None:
        with self.engine.begin() as database:
            database.execute(delete(rounds).where(rounds.c.run == run, rounds.c.number == number))
            database.execute(insert(rounds).values(run=run, number=number, outcome=outcome.model_dump_json()))

    def publish(self, run: str, number: int) -> None:
        """Keep the routes of the published round, and no others."""
        with self.engine.begin() as database:
            database.execute(update(runs).where(runs.c.id == run).values(published_round=number))
            database.execute(delete(rounds).where(rounds.c.run == run, rounds.c.number != number))

    def add_traffic(self, run: str, sent: int, received: int) -> None:
        totals = {"bytes_sent": runs.c.bytes_sent + sent, "bytes_received": runs.c.bytes_received + received}
        with self.engine.begin() as database:
            database.execute(update(runs).where(runs.c.id == run).values(totals))

    def entries(self) -> list[PlanEntry]:
        with self.engine.connect() as database:
            return list(map(_as_entry, database.execute(select(*_ENTRY).order_by(runs.c.created.desc()))))

    def plan(self, run: str) -> HandlerPlan:
        with self.engine.connect() as database:
            row = database.execute(select(*_ENTRY).where(runs.c.id == run)).first()
        outcome = self.outcome(run, row.published_round) if row and row.published_round else None
        if row is None or outcome is None:
            raise ApiError(404, "no_such_plan", f"Run {run!r} has no published plan here. See GET /v1/plans.")
        return handler_plan(_as_entry(row), self.job(run), outcome)


def _as_entry(row: Row[*tuple[Any, ...]]) -> PlanEntry:
    fields = row._asdict()
    return PlanEntry(run=fields.pop("id"), **fields)
