"""Stores each run's brief and workforce, and each round's routes, in the agent's own database."""

import threading
from datetime import datetime
from functools import lru_cache
from typing import Any

from cachetools import LRUCache
from pydantic import TypeAdapter
from sqlalchemy import Engine, Row, delete, insert, select, update

from apronplan_agent.model.problem import HandlerProblem, starts_of
from apronplan_agent.model.workforce import Workforce
from apronplan_agent.results.plan_view import handler_plan, new_entry
from apronplan_agent.results.round_result import RoundResult
from apronplan_agent.results.schemas import HandlerPlan, PlanEntry
from apronplan_agent.storage.tables import owner, rounds, runs
from apronplan_shared.base.errors import ApronplanError
from apronplan_shared.messages import Brief, DrawnArrivals, Window
from apronplan_shared.model.task_timing import TaskTiming
from apronplan_shared.service.app import ApiError
from apronplan_shared.service.packing import Base, pack, unpack

_ENTRY = [runs.c.id if name == "run" else runs.c[name] for name in PlanEntry.model_fields]
_WINDOWS, _TIMINGS = TypeAdapter(list[Window]), TypeAdapter(list[TaskTiming])


class Store:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.problem = lru_cache(maxsize=4)(self._load_problem)
        self._outcomes: LRUCache[str, RoundResult] = LRUCache(maxsize=4)
        """The results that were last used, by their documents. A re-plan would spend much of its time parsing them."""
        self._outcomes_lock = threading.Lock()

    def claim_for(self, handler: str) -> None:
        """Record which handler owns this database, and refuse to use it for any other handler."""
        with self.engine.begin() as database:
            if (known := database.scalar(select(owner.c.handler))) is None:
                database.execute(insert(owner).values(id=1, handler=handler))
            elif known != handler:
                raise ApronplanError(
                    f"This database is {known}'s, but the credential is {handler}'s. Give each its own."
                )

    def has_run(self, run: str) -> bool:
        with self.engine.connect() as database:
            return database.scalar(select(runs.c.id).where(runs.c.id == run)) is not None

    def add_run(self, brief: Brief, workforce: Workforce) -> None:
        """Store a run with a copy of the workforce, so that later edits to the handler's file do not affect it."""
        original = brief.replan and brief.replan.day
        base = Base(original, self._brief_text(original)) if original and self.has_run(original) else None
        documents = {"brief": pack(brief.model_dump_json(), base), "workforce": workforce.model_dump_json()}
        row = {"id": brief.run, **new_entry(brief).model_dump(exclude={"run"})}
        with self.engine.begin() as database:
            database.execute(insert(runs).values(**row, **documents))

    def brief(self, run: str) -> Brief:
        return Brief.model_validate_json(self._brief_text(run))

    def _brief_text(self, run: str) -> str:
        with self.engine.connect() as database:
            stored = database.execute(select(runs.c.brief).where(runs.c.id == run)).scalar_one()
        return unpack(stored, self._brief_text)

    def _load_problem(self, run: str) -> HandlerProblem:
        with self.engine.connect() as database:
            row = database.execute(select(runs.c.workforce, runs.c.timings).where(runs.c.id == run)).one()
        fetched_later = {"timings": _TIMINGS.validate_json(row.timings)} if row.timings else {}
        brief = self.brief(run).model_copy(update=fetched_later)
        return HandlerProblem(brief, Workforce.model_validate_json(row.workforce))

    def add_timings(self, run: str, timings: list[TaskTiming]) -> None:
        """Keep the timings of a run whose brief came without them."""
        with self.engine.begin() as database:
            database.execute(update(runs).where(runs.c.id == run).values(timings=_TIMINGS.dump_json(timings).decode()))
        self.problem.cache_clear()

    def day_of(self, run: str) -> str | None:
        """The id of the day's original run, or None if this run was not published to this agent."""
        with self.engine.connect() as database:
            query = select(runs.c.day).where(runs.c.id == run, runs.c.published_round.is_not(None))
            day: str | None = database.scalar(query)
        return day

    def received(self, run: str) -> datetime:
        with self.engine.connect() as database:
            created: datetime = database.execute(select(runs.c.created).where(runs.c.id == run)).scalar_one()
        return created

    def outcome(self, run: str, number: int, asked: str | None = None) -> RoundResult | None:
        """Return a round's result. With `asked`, return it only if it answers the order that has this digest."""
        query = select(rounds.c.outcome).where(rounds.c.run == run, rounds.c.number == number)
        with self.engine.connect() as database:
            document = database.scalar(query.where(rounds.c.asked == asked) if asked else query)
        if document is None:
            return None
        with self._outcomes_lock:
            if document not in self._outcomes:
                self._outcomes[document] = RoundResult.model_validate_json(document)
            return self._outcomes[document]

    def _document_of(self, outcome: RoundResult) -> str:
        document = outcome.model_dump_json()
        with self._outcomes_lock:
            self._outcomes[document] = outcome
        return document

    def save_outcome(
        self,
        run: str,
        number: int,
        asked: str,
        outcome: RoundResult,
        windows: list[Window],
        arrivals: DrawnArrivals | None = None,
    ) -> None:
        """The windows and the drawn days are kept so that another workforce can later be tried on the same terms."""
        documents = {
            "outcome": self._document_of(outcome),
            "windows": _WINDOWS.dump_json(windows).decode(),
            "arrivals": arrivals.model_dump_json() if arrivals else None,
        }
        with self.engine.begin() as database:
            database.execute(delete(rounds).where(rounds.c.run == run, rounds.c.number == number))
            database.execute(insert(rounds).values(run=run, number=number, asked=asked, **documents))

    def amend_outcome(self, run: str, number: int, outcome: RoundResult) -> None:
        statement = update(rounds).where(rounds.c.run == run, rounds.c.number == number)
        with self.engine.begin() as database:
            database.execute(statement.values(outcome=self._document_of(outcome)))

    def newest_version(self, day: str, preferred: str | None = None) -> tuple[HandlerProblem, RoundResult] | None:
        """Return the day's newest plan that was published to this agent, unless it has the `preferred` run.

        A re-plan names the version that it starts from. That is not the newest one after a version was withdrawn.
        """
        published = (runs.c.day == day) & runs.c.published_round.is_not(None)
        order = (runs.c.id == (preferred or "")).desc(), runs.c.version.desc()
        with self.engine.connect() as database:
            row = database.execute(select(*_ENTRY).where(published).order_by(*order).limit(1)).first()
        outcome = row and self.outcome(row.id, row.published_round)
        return (self.problem(row.id), outcome) if row and outcome else None

    def latest_brief(self) -> Brief | None:
        """Return the brief of the newest published plan that is not a re-plan."""
        query = select(runs.c.id).where(runs.c.published_round.is_not(None), runs.c.version == 1)
        with self.engine.connect() as database:
            run = database.scalar(query.order_by(runs.c.created.desc()).limit(1))
        return self.problem(run).brief if run else None

    def published_terms(self, run: str) -> tuple[list[Window], DrawnArrivals | None]:
        """Return a published plan's time windows, and its drawn days if it used the `dispatch` method."""
        query = select(rounds.c.windows, rounds.c.arrivals, rounds.c.outcome).join(runs)
        with self.engine.connect() as database:
            row = database.execute(query.where(runs.c.id == run, rounds.c.number == runs.c.published_round)).one()
        if row.windows:
            arrivals = DrawnArrivals.model_validate_json(row.arrivals) if row.arrivals else None
            return _WINDOWS.validate_json(row.windows), arrivals
        # Release 0.1.0 stored no windows, so the tasks of its plans keep their starts.
        outcome = RoundResult.model_validate_json(row.outcome)
        starts = starts_of(outcome.routes) | outcome.unserved
        return [Window(task=task, earliest=start, latest=start, start=start) for task, start in starts.items()], None

    def publish(self, run: str, number: int) -> None:
        """Keep the routes of the published round, and no others."""
        with self.engine.begin() as database:
            database.execute(update(runs).where(runs.c.id == run).values(published_round=number))
            database.execute(delete(rounds).where(rounds.c.run == run, rounds.c.number != number))

    def add_traffic(self, run: str, sent: int, received: int) -> None:
        totals = {"bytes_sent": runs.c.bytes_sent + sent, "bytes_received": runs.c.bytes_received + received}
        with self.engine.begin() as database:
            database.execute(update(runs).where(runs.c.id == run).values(totals))

    def entries(self, limit: int, offset: int) -> list[PlanEntry]:
        query = select(*_ENTRY).order_by(runs.c.created.desc()).limit(limit).offset(offset)
        with self.engine.connect() as database:
            return list(map(_as_entry, database.execute(query)))

    def plan(self, run: str) -> HandlerPlan:
        with self.engine.connect() as database:
            row = database.execute(select(*_ENTRY).where(runs.c.id == run)).first()
        outcome = self.outcome(run, row.published_round) if row and row.published_round else None
        if row is None or outcome is None:
            raise ApiError(404, "no_such_plan", f"Run {run!r} has no published plan here. See GET /v1/plans.")
        return handler_plan(_as_entry(row), self.problem(run), outcome)


def _as_entry(row: Row[*tuple[Any, ...]]) -> PlanEntry:
    fields = row._asdict()
    return PlanEntry(run=fields.pop("id"), **fields)
