"""Signing in and out. Whether a token is good is for the service's own `GET /v1/me` to say."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from pydantic import SecretStr

from shared.console.assets import Console
from shared.console.own_api import get_as
from shared.console.sessions import FORGED, SESSION_SECONDS, Sessions, cookie_name, from_own_pages, passes_csrf
from shared.service import ApiError


async def _ask_who(request: Request, token: str) -> dict[str, Any] | None:
    if not (token and token.isascii() and token.isprintable()):
        return None
    try:
        me: dict[str, Any] = (await get_as(request, token, "/v1/me")).json()
    except ApiError as refusal:
        if refusal.status == 401:
            return None
        raise
    return me


def sign_in_routes(console: Console, sessions: Sessions) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/session")
    async def read_session(request: Request, response: Response) -> dict[str, Any]:
        response.headers["Cache-Control"] = "no-store"
        session = sessions.of(request)
        if session and from_own_pages(request) and (me := await _ask_who(request, session.token)):
            return {"me": me, "csrf": session.csrf}
        return {"me": None, "csrf": None}

    @router.post("/session")
    async def sign_in(
        token: Annotated[SecretStr, Body(embed=True)], request: Request, response: Response
    ) -> dict[str, Any]:
        # A form on another site cannot send JSON, so it cannot sign a browser in under its own token.
        if not (from_own_pages(request) and request.headers.get("content-type", "").startswith("application/json")):
            raise ApiError(*FORGED)
        given = token.get_secret_value().strip()
        if (me := await _ask_who(request, given)) is None:
            raise ApiError(401, "unauthorised", f"That token is not known here. {console.token_hint}")
        if console.roles and me["role"] not in console.roles:
            raise ApiError(403, "forbidden", f"A {me['role']}'s token does not open this console. {console.token_hint}")
        sessions.end(request)
        cookie, session = sessions.begin(given)
        secure = "https" in (request.url.scheme, request.headers.get("origin", "").partition(":")[0])
        response.set_cookie(
            cookie_name(request), cookie, SESSION_SECONDS, secure=secure, httponly=True, samesite="strict"
        )
        response.headers["Cache-Control"] = "no-store"
        return {"me": me, "csrf": session.csrf}

    @router.delete("/session", status_code=204)
    async def sign_out(request: Request, response: Response) -> None:
        if (session := sessions.of(request)) and not passes_csrf(request, session):
            raise ApiError(*FORGED)
        sessions.end(request)
        response.delete_cookie(cookie_name(request), httponly=True, samesite="strict")

    return router
