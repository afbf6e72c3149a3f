"""The operator's routes for scenarios and runs. A viewer may use those that only read."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query

from coordinator.access import Back, Id, Operator, Wait, readers
from coordinator.limits import check_turnarounds
from coordinator.rounds import RoundSummary, Schedule
from coordinator.runs import ENDED, Run, RunOptions, RunRequest, ScenarioSummary
from coordinator.schedule import schedule_of
from shared.scenario import Scenario
from shared.service import Limit, Offset
from shared.validation import parse_scenario

router = APIRouter(prefix="/v1", dependencies=[Depends(readers)], tags=["operator"])


@router.post("/scenarios", status_code=201)
def add_scenario(document: Annotated[dict[str, Any], Body()], operator: Operator, backend: Back) -> ScenarioSummary:
    """Store a `Scenario`. A 422 lists every problem in it."""
    check_turnarounds(document.get("flights"))
    return store_scenario(parse_scenario(document), operator, backend)


def store_scenario(scenario: Scenario, operator: Operator, backend: Back) -> ScenarioSummary:
    stored = backend.store.add_scenario(scenario)
    backend.audit.record(operator, "scenario.added", stored.id)
    return stored


@router.get("/scenarios")
def list_scenarios(backend: Back) -> list[ScenarioSummary]:
    return backend.store.scenarios()


@router.get("/scenarios/{scenario}")
def read_scenario(scenario: Id, backend: Back) -> Scenario:
    return backend.store.day(scenario).scenario


@router.post("/runs", status_code=201)
def start_run(request: RunRequest, operator: Operator, backend: Back) -> Run:
    run = backend.store.add_run(request.scenario, RunOptions(**request.model_dump(exclude={"scenario"})))
    backend.audit.record(operator, "run.started", run.id)
    return run


@router.get("/runs")
def list_runs(
    backend: Back,
    limit: Limit = 100,
    offset: Offset = 0,
    scenario: Annotated[str | None, Query(pattern=r"^[0-9a-f]{1,32}$")] = None,
) -> list[Run]:
    """The newest first. A day's later versions are listed under its `live`."""
    return backend.store.runs(limit, offset, scenario)


@router.get("/runs/{run}")
async def read_run(run: Id, backend: Back, after: int = -1, wait: Wait = 0) -> Run:
    """To follow a run, pass the last `revision` as `after`, and `wait`."""

    async def news() -> Run | None:
        current = await backend.store.recent_runs.get(run)
        return current if current.revision > after or current.state in ENDED else None

    return await backend.store.changes.poll(run, news, wait) or await backend.store.recent_runs.get(run)


@router.post("/runs/{run}/cancel")
def cancel_run(run: Id, operator: Operator, backend: Back) -> Run:
    cancelled = backend.store.cancel(run)
    backend.audit.record(operator, "run.cancelled", run)
    return cancelled


@router.get("/runs/{run}/rounds")
def list_rounds(run: Id, backend: Back) -> list[RoundSummary]:
    return [RoundSummary.of(played) for played in backend.store.rounds(backend.store.run(run).id)]


@router.get("/runs/{run}/schedule")
def read_schedule(
    run: Id, backend: Back, number: Annotated[int | None, Query(alias="round", ge=0, le=10**6)] = None
) -> Schedule:
    """The published schedule, or that of one round."""
    current = backend.store.run(run)
    return schedule_of(backend.store.day(current.planned_scenario), run, backend.store.round(current, number))
