"""Plans a scenario through the embedded stack."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from apronplan.holdings import Holdings
from apronplan.stack import embedded_stack
from coordinator.rounds import RoundSummary, Schedule
from coordinator.runs import RunOptions
from shared.problems import ApronplanError
from shared.scenario import Scenario
from sp_agent.plans import HandlerPlan

SECONDS_TO_WRITE = 0.3
SECONDS_TO_WRITE_A_TASK = 0.00012


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    options: RunOptions
    schedule: Schedule
    rounds: list[RoundSummary]
    handlers: dict[str, HandlerPlan]
    seconds: float

    @property
    def robust(self) -> bool:
        return self.schedule.round.robust


@dataclass(frozen=True)
class Progress:
    notice: Callable[[str], None] = lambda _: None
    stage: Callable[[str], None] = lambda _: None
    round: Callable[[RoundSummary], None] = lambda _: None


def plan_day(holdings: Holdings, options: RunOptions, progress: Progress, began: float) -> Plan:
    """The time limit counts from `began`, on the monotonic clock, and leaves time to write the plan."""
    progress.stage("Starting the services")
    with embedded_stack(holdings.handler_files, progress.notice) as stack:
        coordinator = stack.coordinator
        scenario = coordinator.add_scenario(holdings.day.scenario)
        limit = options.time_limit
        if limit is not None:
            writing = SECONDS_TO_WRITE + SECONDS_TO_WRITE_A_TASK * len(holdings.day.tasks)
            limit = max(0.01, limit - (time.monotonic() - began) - writing)
        run = coordinator.start_run(scenario.id, **{**options.model_dump(exclude={"replan"}), "time_limit": limit})
        rounds: list[RoundSummary] = []
        for run in coordinator.follow(run.id):  # noqa: B020
            progress.stage(run.stage)
            if run.rounds > len(rounds):
                for played in coordinator.rounds(run.id)[len(rounds) :]:
                    rounds.append(played)
                    progress.round(played)
        if run.state != "done":
            raise ApronplanError(run.stage)
        handlers = {name: agent.plan(run.id) for name, agent in stack.agents.items()}
        return Plan(
            holdings.day.scenario, options, coordinator.schedule(run.id), rounds, handlers, time.monotonic() - began
        )
