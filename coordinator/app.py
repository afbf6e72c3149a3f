"""Puts the coordinator together."""

from collections.abc import Mapping
from pathlib import Path

from fastapi import FastAPI
from pydantic import Field

from coordinator import access_api, agent_api, live_api, operator_api, upload_api
from coordinator.access import Backend, readers
from coordinator.audit import Audit
from coordinator.changes import Changes
from coordinator.console.mount import mount_console
from coordinator.credentials import Credentials
from coordinator.driver import Driver
from coordinator.identities import Identity
from coordinator.live_store import LiveStore
from coordinator.metrics import CoordinatorMetrics
from coordinator.store import Store
from coordinator.tables import MIGRATIONS
from coordinator.work import WorkQueue
from shared.connection import Connection
from shared.database import open_database, ping
from shared.problems import bad_input
from shared.service import new_app
from shared.settings import CallerSettings, Token
from shared.tokens import given_or_generated


class CoordinatorSettings(CallerSettings):
    port: int = 8700
    data_dir: Path = Path("apronplan-data/coordinator")
    operator_token: Token | None = None
    simulator_token: Token | None = None
    lease_seconds: float = Field(10, ge=1, le=600)
    """How long after a coordinator's death another takes over its runs."""


def create_app(settings: CoordinatorSettings, handler_tokens: Mapping[str, str] | None = None) -> FastAPI:
    """`handler_tokens` are granted at once, for whoever starts the agents too."""
    settings.require_tls("simulator_url")
    engine, changes = open_database(settings.database("coordinator.db"), MIGRATIONS), Changes()
    operator_token = given_or_generated(settings.operator_token, settings.data_dir / "operator.token")
    simulator_token = given_or_generated(settings.simulator_token, settings.data_dir / "simulator.token")
    if operator_token == simulator_token:
        raise bad_input("APRONPLAN_SIMULATOR_TOKEN", "this is also the operator's token", "Give each its own")
    store, queue, credentials = Store(engine, changes), WorkQueue(engine, changes), Credentials(engine, changes)
    credentials.configure("operator", operator_token)
    credentials.configure("simulator", simulator_token)
    for handler, token in (handler_tokens or {}).items():
        credentials.issue(Identity(role="handler", handler=handler), token)
    simulator = Connection(settings.simulator_url, simulator_token, ca_file=settings.ca_file)
    driver = Driver(store, queue, credentials, simulator, settings.lease_seconds)
    app = new_app("coordinator", readers, driver, lambda: ping(engine))
    app.state.backend = Backend(store, LiveStore(store), queue, credentials, Audit(engine), simulator_token)
    app.state.metrics.register(CoordinatorMetrics(app.state.backend))
    app.state.before_stop = changes.close
    for api in (operator_api, agent_api, upload_api, live_api, access_api):
        app.include_router(api.router)
    mount_console(app)
    return app
