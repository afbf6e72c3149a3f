"""Scenarios and runs, as the operator's API shows them and the database keeps them."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from shared.messages import Method, Replan, Seed
from shared.scenario import Strict

RunState = Literal["queued", "running", "done", "failed", "cancelled"]
ENDED: tuple[RunState, ...] = ("done", "failed", "cancelled")


class PlanOptions(Strict):
    method: Method = "windows"
    seed: Seed = 0
    threshold: float = Field(3.0, gt=0, le=240)
    """A plan is robust when every task's mean delay is under this many minutes."""
    time_limit: float | None = Field(None, gt=0, le=86_400)
    """Seconds from the start of the run. The `windows` method uses them all."""
    feedback: bool = True
    """False plans once, blind to the simulator, which then only judges. It shows what the feedback is worth."""


class RunOptions(PlanOptions):
    replan: Replan | None = None


class RunRequest(PlanOptions):
    scenario: str = Field(max_length=64, pattern=r"^[0-9a-f]+$")


class Run(Strict):
    id: str
    scenario: str
    options: RunOptions
    state: RunState
    stage: str
    """What the run is doing, or why it failed."""
    revision: int
    """Grows with every change, so that a client can wait for the next."""
    rounds: int
    published_round: int | None
    robust: bool | None
    created: datetime
    started: datetime | None
    ended: datetime | None


class ScenarioSummary(Strict):
    id: str
    name: str
    turnarounds: int
    handlers: list[str]
    created: datetime
