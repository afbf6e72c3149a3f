"""The agent's schema. A change here needs a revision in `migrations/`."""

from pathlib import Path

from sqlalchemy import BigInteger, Column, ForeignKey, Integer, MetaData, String, Table, Text

from shared.database import UtcTime

MIGRATIONS = Path(__file__).parent / "migrations"
metadata = MetaData()

runs = Table(
    "runs",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("scenario", String(120), nullable=False),
    Column("brief", Text, nullable=False),
    Column("workforce", Text, nullable=False),
    Column("published_round", Integer),
    Column("bytes_sent", BigInteger, nullable=False),
    Column("bytes_received", BigInteger, nullable=False),
    Column("created", UtcTime, nullable=False),
)
rounds = Table(
    "rounds",
    metadata,
    Column("run", ForeignKey("runs.id"), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("outcome", Text, nullable=False),
)
