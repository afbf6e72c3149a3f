"""Calls another party's REST API, and turns whatever goes wrong into an error that says so."""

import random
from collections.abc import Callable, Iterator
from typing import Any, Self

import httpx
from pydantic import BaseModel

from shared.problems import ApronplanError, InputError, Problem

LOOPBACK = ("127.0.0.1", "localhost", "::1")


class UnreachableError(ApronplanError):
    """No answer, or the other side failed. Trying again may work."""


class RefusedError(ApronplanError):
    """The other side said no."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(detail)
        self.status, self.code = status, code


class Connection:
    def __init__(
        self, url: str, token: str | None = None, observer: Callable[[httpx.Response], None] | None = None
    ) -> None:
        self.url, self.token, self.observer = url, token, observer
        address = httpx.URL(url)
        self._http = httpx.Client(
            base_url=url,
            timeout=httpx.Timeout(120, connect=5),
            trust_env=address.host not in LOOPBACK,
            # Plain HTTP has no certificates to check, and loading them takes longer than most calls.
            verify=address.scheme == "https",
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def call(
        self, method: str, path: str, body: BaseModel | None = None, *, token: str | None = None, **query: Any
    ) -> bytes:
        """The answer's body. Raises InputError on 422, RefusedError on any other 4xx, else UnreachableError."""
        headers = {"Authorization": f"Bearer {token or self.token}", "Content-Type": "application/json"}
        params = {name: value for name, value in query.items() if value is not None}
        try:
            response = self._http.request(
                method, path, content=body.model_dump_json() if body else None, params=params, headers=headers
            )
        except httpx.HTTPError as error:
            raise UnreachableError(f"{self.url} does not answer ({type(error).__name__}). Is it running?") from None
        if self.observer:
            self.observer(response)
        if not response.is_success:
            raise self._error(response)
        return response.content

    def _error(self, response: httpx.Response) -> ApronplanError:
        try:
            details = response.json()
            code, detail, problems = details["code"], details["detail"], [Problem(**p) for p in details["problems"]]
        except (ValueError, KeyError, TypeError):
            code, detail, problems = (
                "unknown",
                f"{self.url} answered {response.status_code}, not as apronplan does.",
                [],
            )
        if problems:
            return InputError(problems)
        return (
            UnreachableError(detail) if response.is_server_error else RefusedError(response.status_code, code, detail)
        )


def backoff(longest: float = 5.0) -> Iterator[float]:
    """Pauses between tries: doubling, and jittered so that parties do not return in step."""
    pause = 0.05
    while True:
        yield pause * random.uniform(0.5, 1)
        pause = min(longest, 2 * pause)
