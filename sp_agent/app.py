"""Puts an agent together, with the small API from which its handler reads its routes."""

from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, FastAPI
from fastapi import Path as InPath
from pydantic import Field

from shared.database import open_database
from shared.service import new_app, only_with
from shared.settings import ServiceSettings, Token, Url
from shared.tokens import given_or_generated
from sp_agent.console import mount_console
from sp_agent.handler_file import read_workforce
from sp_agent.plans import HandlerPlan, PlanEntry
from sp_agent.store import Store
from sp_agent.tables import MIGRATIONS
from sp_agent.worker import Worker


class AgentSettings(ServiceSettings):
    port: int = 8702
    data_dir: Path = Path("apronplan-data/agent")
    handler_file: Path
    handler_token: Token
    """The handler's credential at the coordinator."""
    agent_token: Token | None = None
    """What the handler's own staff present to this agent."""
    coordinator_url: Url = "http://127.0.0.1:8700"
    simulator_url: Url = "http://127.0.0.1:8701"
    report_step: float = Field(0.5, ge=0.01, le=60)
    """Lateness reports are rounded to a multiple of this many minutes."""


def create_app(settings: AgentSettings) -> FastAPI:
    read_workforce(settings.handler_file)
    store = Store(open_database(settings.data_dir / "agent.db", MIGRATIONS))
    worker = Worker(
        store,
        settings.handler_file,
        settings.coordinator_url,
        settings.handler_token.get_secret_value(),
        settings.simulator_url,
        settings.report_step,
    )
    token = given_or_generated(settings.agent_token, settings.data_dir / "agent.token")
    router = APIRouter(prefix="/v1", dependencies=[Depends(only_with(token))])

    @router.get("/plans")
    def list_plans() -> list[PlanEntry]:
        """Every run that this agent took part in, the newest first."""
        return store.entries()

    @router.get("/plans/{run}")
    def read_plan(run: Annotated[str, InPath(pattern=r"^[0-9a-f]{1,32}$")]) -> HandlerPlan:
        """The published routes, team by team."""
        return store.plan(run)

    app = new_app("agent", worker)
    app.include_router(router)
    mount_console(app)
    return app
