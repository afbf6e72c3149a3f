"""Work for the agents. It is done when it is answered, not when it is pulled."""

from collections.abc import Mapping
from uuid import uuid4

from pydantic import TypeAdapter
from sqlalchemy import Engine, delete, insert, select, update

from coordinator.changes import Changes
from coordinator.runs import ENDED
from coordinator.tables import runs, work
from shared.clock import now
from shared.messages import Answer, Order, Work
from shared.service import ApiError

_ORDER: TypeAdapter[Order] = TypeAdapter(Order)


def handler_topic(handler: str) -> str:
    return f"handler {handler}"


class WorkQueue:
    def __init__(self, engine: Engine, changes: Changes) -> None:
        self.engine, self.changes = engine, changes

    def post(self, run: str, step: str, orders: Mapping[str, Order]) -> None:
        """Handlers that already have this step, from before a restart, keep it and their answer."""
        with self.engine.begin() as database:
            posted = set(database.scalars(select(work.c.handler).where(work.c.run == run, work.c.step == step)))
            for handler in orders.keys() - posted:
                row = {"id": uuid4().hex, "run": run, "step": step, "handler": handler, "created": now()}
                database.execute(insert(work).values(**row, request=orders[handler].model_dump_json()))
        for handler in orders:
            self.changes.announce(handler_topic(handler))

    def answers(self, run: str, step: str) -> dict[str, Answer]:
        query = select(work.c.handler, work.c.answer).where(work.c.run == run, work.c.step == step)
        with self.engine.connect() as database:
            rows = database.execute(query.where(work.c.answer.is_not(None))).all()
        return {handler: Answer.model_validate_json(answer) for handler, answer in rows}

    def withdraw(self, run: str, step: str, handler: str | None = None) -> None:
        statement = delete(work).where(work.c.run == run, work.c.step == step)
        with self.engine.begin() as database:
            database.execute(statement.where(work.c.handler == handler) if handler else statement)

    def pull(self, handler: str) -> Work | None:
        """The handler's oldest open work. Each pull is a new attempt, and voids the one before."""
        is_open = (work.c.handler == handler) & work.c.answer.is_(None) & runs.c.state.not_in(ENDED)
        query = select(work.c.id, work.c.request).join(runs).where(is_open).order_by(work.c.created).limit(1)
        attempt = uuid4().hex
        with self.engine.begin() as database:
            if (row := database.execute(query).first()) is None:
                return None
            database.execute(update(work).where(work.c.id == row.id).values(attempt=attempt))
        return Work(id=row.id, attempt=attempt, order=_ORDER.validate_json(row.request))

    def order(self, handler: str, work_id: str) -> Order:
        with self.engine.connect() as database:
            request = database.scalar(select(work.c.request).where(work.c.id == work_id, work.c.handler == handler))
        if request is None:
            raise ApiError(404, "no_such_work", "This work is no longer wanted. Ask for the next.")
        return _ORDER.validate_json(request)

    def answer(self, run: str, work_id: str, attempt: str, answer: Answer) -> None:
        """The first answer stands; repeating it does no harm."""
        current = (work.c.id == work_id) & (work.c.attempt == attempt)
        with self.engine.begin() as database:
            database.execute(
                update(work).where(current, work.c.answer.is_(None)).values(answer=answer.model_dump_json())
            )
            if database.scalar(select(work.c.id).where(current)) is None:
                raise ApiError(409, "stale_attempt", "This work was handed out again. Ask for the next.")
        self.changes.announce(run)
