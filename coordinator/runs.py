"""A run and its rounds, as the operator's API shows them and the database keeps them."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from shared.figures import Figures, FlightFigures
from shared.messages import Method, Seed, Verdict
from shared.scenario import Strict

MAX_ROUNDS = 15
RunState = Literal["queued", "running", "done", "failed", "cancelled"]
ENDED: tuple[RunState, ...] = ("done", "failed", "cancelled")


class RunOptions(Strict):
    method: Method = "windows"
    seed: Seed = 0
    threshold: float = Field(3.0, gt=0, le=240)
    """A plan is robust when every task's mean delay is under this many minutes."""
    time_limit: float | None = Field(None, gt=0, le=86_400)
    """Seconds from the start of the run. The `windows` method uses them all."""
    feedback: bool = True
    """False plans once, blind to the simulator, which then only judges. It shows what the feedback is worth."""


class RunRequest(RunOptions):
    scenario: str = Field(max_length=64, pattern=r"^[0-9a-f]+$")


class Solve(Strict):
    """How one of the coordinator's models ended."""

    model: Literal["W1", "W2", "W3"]
    value: int
    bound: int
    optimal: bool
    seconds: float


class Cap(Strict):
    """The coordinator's own limit on a pool's concurrent tasks. It comes from the timetable, not from the handler."""

    handler: str
    service: str
    concurrent: int
    slack: int | None = None
    slack_bound: int | None = None


class Round(Strict):
    """All that the loop needs to go on from here."""

    format: Literal[1] = 1
    number: int
    starts: list[int]
    tardiness: int
    solves: list[Solve]
    caps: list[Cap]
    contested: bool
    verdict: Verdict
    seconds: float


class RoundSummary(Strict):
    number: int
    robust: bool
    failed_tasks: int
    tardiness: int
    seconds: float
    solves: list[Solve]
    figures: Figures

    @classmethod
    def of(cls, played: Round) -> "RoundSummary":
        return cls(
            number=played.number,
            robust=played.verdict.robust,
            failed_tasks=len(played.verdict.failed),
            tardiness=played.tardiness,
            seconds=played.seconds,
            solves=played.solves,
            figures=played.verdict.figures,
        )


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


class ScheduledTask(Strict):
    flight: str
    task: str
    stand: str
    service: str | None
    handler: str | None
    start: datetime
    end: datetime
    failed: bool
    """Its mean delay is not surely under the threshold."""


class Schedule(Strict):
    run: str
    round: RoundSummary
    timezone: str
    tasks: list[ScheduledTask]
    flights: list[FlightFigures]
