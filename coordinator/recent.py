"""A short memory of database reads, so that many clients asking the same thing cost one query."""

import asyncio
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from starlette.concurrency import run_in_threadpool

from coordinator.changes import Changes

Value = TypeVar("Value")
SECONDS = 0.5
"""How long another coordinator's change may go unseen. This one's own are seen at once."""
MOST_KEYS = 1000


class Recent(Generic[Value]):
    def __init__(self, read: Callable[[str], Value], changes: Changes) -> None:
        self._read, self._changes = read, changes
        self._kept: dict[str, tuple[int, float, Value]] = {}
        self._reading = asyncio.Lock()

    async def get(self, key: str) -> Value:
        asked = self._changes.count
        if not self._has(key, asked):
            async with self._reading:
                if not self._has(key, asked):
                    if len(self._kept) >= MOST_KEYS:
                        self._kept.clear()
                    self._kept[key] = self._changes.count, time.monotonic(), await run_in_threadpool(self._read, key)
        return self._kept[key][2]

    def _has(self, key: str, since: int) -> bool:
        kept = self._kept.get(key)
        return kept is not None and kept[0] >= since and time.monotonic() - kept[1] < SECONDS
