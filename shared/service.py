"""What the three web services have in common: health, tokens, and errors as RFC 9457 problems."""

import json
import socket
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractContextManager, asynccontextmanager, nullcontext
from http import HTTPStatus
from importlib.metadata import version
from typing import Annotated

import uvicorn
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from shared.problems import ApronplanError, InputError, Problem, problem_from
from shared.tokens import same_token

PROBLEM_JSON = "application/problem+json"


class ProblemDetails(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    code: str
    problems: list[Problem] = []


class ApiError(ApronplanError):
    """Ends a request with a status, a stable code and a sentence that says what to do."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(detail)
        self.status, self.code = status, code


def unauthorised() -> ApiError:
    return ApiError(401, "unauthorised", "Send a valid token, as `Authorization: Bearer TOKEN`.")


async def _bearer(given: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]) -> str:
    if given is None:
        raise unauthorised()
    return given.credentials


Bearer = Annotated[str, Depends(_bearer)]


def only_with(token: str) -> Callable[[str], None]:
    """A dependency that admits the holder of this one token."""

    def check(given: Bearer) -> None:
        if not same_token(given, token):
            raise unauthorised()

    return check


def problem_response(status: int, code: str, detail: str, problems: Sequence[Problem] = ()) -> Response:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail, "code": code}
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    # The standard encoder escapes what pydantic's refuses, such as half a surrogate pair echoed from the input.
    return Response(json.dumps({**body, "problems": [vars(p) for p in problems]}), status, headers, PROBLEM_JSON)


async def _as_problem(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = InputError([problem_from(detail) for detail in error.errors()])
    if isinstance(error, InputError):
        return problem_response(422, "bad_input", "The input has problems; each is listed.", error.problems)
    if isinstance(error, ApiError):
        return problem_response(error.status, error.code, str(error))
    if isinstance(error, HTTPException):
        response = problem_response(error.status_code, HTTPStatus(error.status_code).name.lower(), error.detail)
        response.headers.update(error.headers or {})
        return response
    return problem_response(500, "internal_error", "The service failed. Its log has the cause.")


def new_app(title: str, background: AbstractContextManager[object] | None = None) -> FastAPI:
    """`background` is entered for as long as the service serves."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with background or nullcontext():
            yield

    problem = {"description": "A problem", "content": {PROBLEM_JSON: {}}, "model": ProblemDetails}
    app = FastAPI(
        title=f"apronplan {title}",
        version=version("apronplan"),
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        responses={"4XX": problem},
    )
    app.add_middleware(GZipMiddleware, minimum_size=1000, compresslevel=4)
    for kind in (ApiError, InputError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _as_problem)

    @app.get("/healthz")
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    return app


def serve(app: FastAPI, listener: socket.socket) -> None:
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=2, timeout_keep_alive=75)
    uvicorn.Server(config).run([listener])
