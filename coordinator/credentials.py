"""Who may call the coordinator. Only the hashes of tokens are stored."""

from typing import Literal, Self
from uuid import uuid4

from pydantic import model_validator
from sqlalchemy import Engine, delete, insert, select

from coordinator.tables import credentials
from shared.clock import now
from shared.scenario import HandlerName, Strict
from shared.tokens import digest

Role = Literal["operator", "handler"]


class Identity(Strict):
    role: Role
    handler: HandlerName | None = None

    @model_validator(mode="after")
    def _handlers_have_names(self) -> Self:
        if (self.role == "handler") != (self.handler is not None):
            raise ValueError("Name a handler for the role `handler`, and for no other")
        return self


class Credential(Identity):
    id: str
    token: str
    """Shown this once."""


class Credentials:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def grant(self, identity: Identity, token: str, credential_id: str | None = None) -> Credential:
        """Granting an id again replaces its token."""
        credential_id = credential_id or uuid4().hex
        with self.engine.begin() as database:
            database.execute(delete(credentials).where(credentials.c.id == credential_id))
            row = {"id": credential_id, "digest": digest(token), "created": now(), **identity.model_dump()}
            database.execute(insert(credentials).values(row))
        return Credential(id=credential_id, token=token, **identity.model_dump())

    def identify(self, token: str) -> Identity | None:
        with self.engine.connect() as database:
            row = database.execute(select(credentials).where(credentials.c.digest == digest(token))).first()
        return Identity(role=row.role, handler=row.handler) if row else None
