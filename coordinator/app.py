"""Puts the coordinator together."""

from collections.abc import Mapping
from pathlib import Path

from fastapi import FastAPI

from coordinator import agent_api, operator_api, upload_api
from coordinator.access import Backend
from coordinator.changes import Changes
from coordinator.console import mount_console
from coordinator.credentials import Credentials, Identity
from coordinator.driver import Driver
from coordinator.store import Store
from coordinator.tables import MIGRATIONS
from coordinator.work import WorkQueue
from shared.connection import Connection
from shared.database import open_database
from shared.service import new_app
from shared.settings import ServiceSettings, Token, Url
from shared.tokens import given_or_generated


class CoordinatorSettings(ServiceSettings):
    port: int = 8700
    data_dir: Path = Path("apronplan-data/coordinator")
    operator_token: Token | None = None
    simulator_url: Url = "http://127.0.0.1:8701"
    simulator_token: Token | None = None


def create_app(settings: CoordinatorSettings, handler_tokens: Mapping[str, str] | None = None) -> FastAPI:
    """`handler_tokens` are granted at once, for whoever starts the agents too."""
    engine, changes = open_database(settings.data_dir / "coordinator.db", MIGRATIONS), Changes()
    backend = Backend(Store(engine, changes), WorkQueue(engine, changes), Credentials(engine))
    operator_token = given_or_generated(settings.operator_token, settings.data_dir / "operator.token")
    backend.credentials.grant(Identity(role="operator"), operator_token, "operator")
    for handler, token in (handler_tokens or {}).items():
        backend.credentials.grant(Identity(role="handler", handler=handler), token)
    simulator_token = given_or_generated(settings.simulator_token, settings.data_dir / "simulator.token")
    app = new_app(
        "coordinator", Driver(backend.store, backend.queue, Connection(settings.simulator_url, simulator_token))
    )
    app.state.backend = backend
    app.include_router(operator_api.router)
    app.include_router(upload_api.router)
    app.include_router(agent_api.router)
    mount_console(app)
    return app
