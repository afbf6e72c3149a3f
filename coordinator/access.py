"""The one place where a request's token becomes an identity, and the parts that routes work with."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Path, Query, Request

from coordinator.credentials import Credentials, Identity
from coordinator.store import Store
from coordinator.work import WorkQueue
from shared.service import ApiError, Bearer, unauthorised

LONGEST_POLL = 60
Id = Annotated[str, Path(pattern=r"^[0-9a-f]{1,32}$")]
Wait = Annotated[float, Query(ge=0, le=LONGEST_POLL, description="Seconds to wait for something new.")]


@dataclass(frozen=True)
class Backend:
    store: Store
    queue: WorkQueue
    credentials: Credentials


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


Back = Annotated[Backend, Depends(_backend)]


def _identity(token: Bearer, backend: Back) -> Identity:
    if identity := backend.credentials.identify(token):
        return identity
    raise unauthorised()


async def operator_only(identity: Annotated[Identity, Depends(_identity)]) -> None:
    if identity.role != "operator":
        raise ApiError(403, "forbidden", "This route is the operator's. Use the operator's token.")


async def _handler(identity: Annotated[Identity, Depends(_identity)]) -> str:
    if identity.handler is None:
        raise ApiError(403, "forbidden", "This route is for handlers' agents. Use a handler's token.")
    return identity.handler


Handler = Annotated[str, Depends(_handler)]
