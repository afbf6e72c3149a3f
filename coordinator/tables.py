"""The coordinator's schema. A change here needs a revision in `migrations/`."""

from pathlib import Path

from sqlalchemy import JSON, Boolean, Column, ForeignKey, Integer, MetaData, String, Table, Text, UniqueConstraint

from shared.database import UtcTime

MIGRATIONS = Path(__file__).parent / "migrations"
metadata = MetaData()

credentials = Table(
    "credentials",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("digest", String(64), nullable=False, unique=True),
    Column("role", String(16), nullable=False),
    Column("handler", String(60)),
    Column("created", UtcTime, nullable=False),
)
scenarios = Table(
    "scenarios",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("name", String(120), nullable=False),
    Column("turnarounds", Integer, nullable=False),
    Column("handlers", JSON, nullable=False),
    Column("document", Text, nullable=False),
    Column("created", UtcTime, nullable=False),
)
runs = Table(
    "runs",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("scenario", ForeignKey("scenarios.id"), nullable=False),
    Column("options", JSON, nullable=False),
    Column("state", String(16), nullable=False, index=True),
    Column("stage", Text, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("rounds", Integer, nullable=False),
    Column("published_round", Integer),
    Column("robust", Boolean),
    Column("created", UtcTime, nullable=False),
    Column("started", UtcTime),
    Column("ended", UtcTime),
)
rounds = Table(
    "rounds",
    metadata,
    Column("run", ForeignKey("runs.id"), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("document", Text, nullable=False),
)
work = Table(
    "work",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("run", ForeignKey("runs.id"), nullable=False),
    Column("step", String(64), nullable=False),
    Column("handler", String(60), nullable=False, index=True),
    Column("request", Text, nullable=False),
    Column("attempt", String(32)),
    Column("answer", Text),
    Column("created", UtcTime, nullable=False),
    UniqueConstraint("run", "step", "handler"),
)
