"""A handler's plan, as its own agent's API shows it."""

from datetime import datetime

from shared.scenario import Strict


class PlanEntry(Strict):
    run: str
    scenario: str
    published_round: int | None
    created: datetime
    bytes_sent: int
    bytes_received: int


class Duty(Strict):
    """One task of one team."""

    service: str
    team: str
    flight: str
    task: str
    stand: str
    start: datetime
    end: datetime
    travel_minutes: int
    replenish_before: bool
    slack_minutes: int | None
    """Planned idle minutes before it; None for a team's first task."""
    mean_delay: float


class PoolSummary(Strict):
    service: str
    teams: int
    lower_bound: int
    """No plan within the last windows has fewer teams."""
    max_res_delay: float
    sum_res_delay: float
    least_work_minutes: int
    most_work_minutes: int
    stages: dict[str, str]


class HandlerPlan(PlanEntry):
    handler: str
    timezone: str
    threshold: float
    pools: list[PoolSummary]
    duties: list[Duty]
