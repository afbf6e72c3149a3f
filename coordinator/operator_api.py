"""The operator's routes."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query
from starlette.concurrency import run_in_threadpool

from coordinator.access import Back, Id, Wait, operator_only
from coordinator.credentials import Credential, Identity
from coordinator.rounds import RoundSummary, Schedule
from coordinator.runs import ENDED, Run, RunOptions, RunRequest, ScenarioSummary
from coordinator.schedule import schedule_of
from shared.scenario import Scenario
from shared.service import ApiError
from shared.tokens import new_token
from shared.validation import parse_scenario

router = APIRouter(prefix="/v1", dependencies=[Depends(operator_only)], tags=["operator"])


@router.post("/credentials", status_code=201)
def issue_credential(identity: Identity, backend: Back) -> Credential:
    return backend.credentials.grant(identity, new_token())


@router.post("/scenarios", status_code=201)
def add_scenario(document: Annotated[dict[str, Any], Body()], backend: Back) -> ScenarioSummary:
    """Store a `Scenario`. A 422 lists every problem in it."""
    return backend.store.add_scenario(parse_scenario(document))


@router.get("/scenarios")
def list_scenarios(backend: Back) -> list[ScenarioSummary]:
    return backend.store.scenarios()


@router.get("/scenarios/{scenario}")
def read_scenario(scenario: Id, backend: Back) -> Scenario:
    return backend.store.day(scenario).scenario


@router.post("/runs", status_code=201)
def start_run(request: RunRequest, backend: Back) -> Run:
    return backend.store.add_run(request.scenario, RunOptions(**request.model_dump(exclude={"scenario"})))


@router.get("/runs")
def list_runs(
    backend: Back, limit: Annotated[int, Query(ge=1, le=1000)] = 100, offset: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> list[Run]:
    """The newest first."""
    return backend.store.runs(limit, offset)


@router.get("/runs/{run}")
async def read_run(run: Id, backend: Back, after: int = -1, wait: Wait = 0) -> Run:
    """To follow a run, pass the last `revision` as `after`, and `wait`."""

    def news() -> Run | None:
        current = backend.store.run(run)
        return current if current.revision > after or current.state in ENDED else None

    return await backend.store.changes.poll(run, news, wait) or await run_in_threadpool(backend.store.run, run)


@router.post("/runs/{run}/cancel")
def cancel_run(run: Id, backend: Back) -> Run:
    return backend.store.cancel(run)


@router.get("/runs/{run}/rounds")
def list_rounds(run: Id, backend: Back) -> list[RoundSummary]:
    return [RoundSummary.of(played) for played in backend.store.rounds(backend.store.run(run).id)]


@router.get("/runs/{run}/schedule")
def read_schedule(run: Id, backend: Back, number: Annotated[int | None, Query(alias="round")] = None) -> Schedule:
    """The published schedule, or that of one round."""
    current = backend.store.run(run)
    wanted = current.published_round if number is None else number
    for played in backend.store.rounds(run):
        if played.number == wanted:
            return schedule_of(backend.store.day(current.scenario), run, played)
    missing = "published schedule" if number is None else f"round {number}"
    raise ApiError(404, "no_such_round", f"Run {run} is {current.state}, and has no {missing}.")
