"""The routes that handlers' agents dial. Each sees its own work and nothing else."""

from typing import Annotated

from fastapi import APIRouter, Query

from coordinator.access import Back, Handler, Id, Wait
from coordinator.briefs import answer_problems, brief_for
from coordinator.work import handler_topic
from shared.messages import Answer, Brief, RouteOrder, Work
from shared.problems import InputError
from shared.service import ApiError

router = APIRouter(prefix="/v1", tags=["agent"])


@router.post("/work/next")
async def pull_work(handler: Handler, backend: Back, wait: Wait = 0) -> Work | None:
    """The oldest work that is not yet answered, or null."""
    return await backend.store.changes.poll(handler_topic(handler), lambda: backend.queue.pull(handler), wait)


@router.put("/work/{work}/answer", status_code=204)
def answer_work(
    work: Id,
    attempt: Annotated[str, Query(pattern=r"^[0-9a-f]{1,32}$")],
    answer: Answer,
    handler: Handler,
    backend: Back,
) -> None:
    order = backend.queue.order(handler, work)
    if isinstance(order, RouteOrder) and not answer.refusal:
        day = backend.store.day(backend.store.run(order.run).scenario)
        if problems := list(answer_problems(day, order, answer)):
            raise InputError(problems)
    backend.queue.answer(order.run, work, attempt, answer)


@router.get("/runs/{run}/brief")
def read_brief(run: Id, handler: Handler, backend: Back) -> Brief:
    current = backend.store.run(run)
    day = backend.store.day(current.scenario)
    if handler not in day.handlers:
        raise ApiError(404, "no_such_run", f"Run {run} has no task for {handler}.")
    return brief_for(day, handler, run, current.options)
