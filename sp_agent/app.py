"""Puts an agent together."""

from fastapi import FastAPI
from prometheus_client import Gauge

from shared.database import open_database, ping
from shared.service import new_app, only_with
from shared.tokens import given_or_generated
from sp_agent.api import routes
from sp_agent.console.mount import mount_console
from sp_agent.handler_file import read_workforce
from sp_agent.link import Link
from sp_agent.live.event_log import EventLog
from sp_agent.sent import SentLog
from sp_agent.settings import AgentSettings
from sp_agent.store import Store
from sp_agent.tables import MIGRATIONS
from sp_agent.worker import Worker


def create_app(settings: AgentSettings) -> FastAPI:
    settings.require_tls("coordinator_url", "simulator_url")
    read_workforce(settings.handler_file)
    engine = open_database(settings.database("agent.db"), MIGRATIONS)
    store, log = Store(engine), SentLog(engine)
    worker = Worker(settings, store, log, EventLog(engine), Link(settings, store, log))
    token = given_or_generated(settings.agent_token, settings.data_dir / "agent.token")
    app = new_app("agent", only_with(token), worker, lambda: ping(engine))
    for name, meaning, read in (
        ("connected", "1 while the coordinator answers.", worker.link.up.is_set),
        ("working", "1 while an order is being worked on.", lambda: worker.run is not None),
        ("sent_bytes", "All that this agent has sent.", log.total_bytes),
    ):
        Gauge(f"apronplan_{name}", meaning, registry=app.state.metrics).set_function(read)
    app.include_router(routes(worker, token))
    mount_console(app)
    return app
