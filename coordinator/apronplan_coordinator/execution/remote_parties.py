"""Lets a run reach the agents through the work queue, and the simulator over HTTP."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from typing import TypeVar

from pydantic import BaseModel

from apronplan_coordinator.execution.handler_orders import HandlerOrders, SimulatorLostError
from apronplan_coordinator.planning.loop import Draft
from apronplan_coordinator.schemas.rounds import Round
from apronplan_coordinator.schemas.runs import Run
from apronplan_shared.base.errors import ApronplanError
from apronplan_shared.messages import (
    Answer,
    ForecastOrder,
    ForecastVerdict,
    PublishOrder,
    SimulateOrder,
    SimulationSchedule,
    SimulationSetup,
    SizeOrder,
    Verdict,
    Window,
)
from apronplan_shared.model.planning_day import PlanningDay
from apronplan_shared.service.http_client import Connection, RefusedError, UnreachableError, received
from apronplan_shared.service.retries import keep_trying

Result = TypeVar("Result")
TICKET = "to be issued"
"""A placeholder that is replaced when an agent fetches its order, so that the database never holds a real ticket."""
SWEEP, FORECAST, PUBLISH_EARLY = "sweep", "forecast", "publish early"


class RemoteApron:
    def __init__(
        self, run: Run, day: PlanningDay, orders: HandlerOrders, simulator: Connection, *, publish_early: bool
    ) -> None:
        """With `publish_early`, the agents put a round in force as soon as it is agreed, before it is simulated."""
        self.run, self.day, self.orders, self.lease, self.simulator = run, day, orders, orders.lease, simulator
        self.publish_early, self.opened = publish_early, False
        self.simulated_starts: list[int] | None = None
        """The schedule that the simulator is known to hold."""

    def route(self, number: int, draft: Draft) -> dict[str, Answer]:
        by_handler = {name: draft.order(self.day, name, self.run.id, number, TICKET) for name in self.day.handlers}

        def attempt() -> dict[str, Answer]:
            if draft.estimates and self.simulated_starts != draft.estimates:
                self._send_schedule(number - 1, draft.estimates)
            return self.orders.ask(f"route {number}", by_handler, f"Round {number}: routing")

        return self._retrying(attempt)

    def simulate(self, number: int, starts: list[int]) -> tuple[Verdict, list[str]]:
        if self.publish_early:
            order = PublishOrder(run=self.run.id, round=number)
            self.orders.send(PUBLISH_EARLY, dict.fromkeys(self.day.handlers, order))
        while True:
            frozen = sorted(self.orders.frozen)
            verdict = self._retrying(lambda: self._sweep_until_settled(number, starts))
            # If a handler was frozen during the sweeps, simulate again, because its earlier reports must not count.
            if frozen == sorted(self.orders.frozen):
                return verdict, frozen

    def size(self, number: int, windows: Mapping[int, Window], reinforce: Mapping[str, list[str]]) -> dict[str, Answer]:
        orders = {
            handler: SizeOrder(
                run=self.run.id,
                round=number,
                ticket=TICKET,
                windows=[windows[task.index] for task in tasks],
                reinforce=reinforce.get(handler, []),
            )
            for handler, tasks in self.day.handlers.items()
        }

        def attempt() -> dict[str, Answer]:
            self._open_forecast(number)
            return self.orders.ask(f"size {number}", orders, f"Round {number}: sizing the teams")

        return self._retrying(attempt)

    def forecast(self, number: int) -> tuple[ForecastVerdict, list[str]]:
        """An agent of an earlier release is not asked. The forecast then says that it leaves that handler out."""
        software = self.orders.credentials.agent_software()
        able = [name for name in self.day.handlers if name not in software or "dispatch" in software[name].methods]
        order = ForecastOrder(run=self.run.id, round=number, ticket=TICKET)

        def attempt() -> ForecastVerdict:
            self.orders.queue.withdraw(self.lease, FORECAST)
            self._open_forecast(number)
            answers = self.orders.ask(FORECAST, dict.fromkeys(able, order), f"Round {number}: forecasting the day")
            return received(ForecastVerdict, self._call("POST", "/forecast", reports=len(answers)))

        return self._retrying(attempt), sorted(self.orders.frozen)

    def simulator_forecasts(self) -> bool:
        """Whether the simulator is new enough to make a forecast."""

        def attempt() -> bool:
            try:
                self._open_forecast(0)
            except RefusedError as error:
                if error.code == "upgrade_needed":
                    return False
                raise
            return True

        return self._retrying(attempt)

    def _open_forecast(self, number: int) -> None:
        self._open_simulation()
        self._call("PUT", f"/forecast/{number}")

    def publish(self, best: Round) -> list[str]:
        """Publish the round, and return the handlers whose agents no longer have the routes."""
        verified = (handler for handler in self.day.handlers if handler not in best.unverified)
        return self.orders.tell(dict.fromkeys(verified, PublishOrder(run=self.run.id, round=best.number)))

    def close_simulation(self) -> None:
        with suppress(ApronplanError):
            self.simulator.call("DELETE", f"/v1/trials/{self.run.id}")

    def _sweep_until_settled(self, number: int, starts: list[int]) -> Verdict:
        self.orders.queue.withdraw(self.lease, SWEEP)
        self._send_schedule(number, starts)
        for sweep in count(1):
            order = SimulateOrder(run=self.run.id, round=number, sweep=sweep, ticket=TICKET)
            stage = f"Round {number}: simulating the apron, sweep {sweep}"
            answers = self.orders.ask(SWEEP, dict.fromkeys(self.day.handlers, order), stage, name_awaited=False)
            verdict = Verdict.model_validate_json(self._call("POST", "/sweeps", reports=len(answers)))
            if verdict.settled:
                return verdict
        raise AssertionError

    def _open_simulation(self) -> None:
        if not self.opened:
            options = self.run.options
            self._call(
                "PUT", "", SimulationSetup(scenario=self.day.scenario, seed=options.seed, quick=bool(options.replan))
            )
            self.opened = True

    def _send_schedule(self, number: int, starts: list[int]) -> None:
        self._open_simulation()
        self._call("PUT", "/schedule", SimulationSchedule(round=number, starts=starts))
        self.simulated_starts = starts

    def _call(self, method: str, path: str, body: BaseModel | None = None, reports: int | None = None) -> bytes:
        self.lease.stage()
        return self.simulator.call(method, f"/v1/trials/{self.run.id}{path}", body, reports=reports)

    def _retrying(self, attempt: Callable[[], Result]) -> Result:
        """Repeat `attempt` until the simulator is available. It keeps nothing on disk, so send it the run again."""
        result = keep_trying(attempt, self._simulator_failed, errors=(UnreachableError, RefusedError))
        assert result is not None
        return result

    def _simulator_failed(self, error: Exception) -> None:
        if isinstance(error, RefusedError) and error.code not in ("no_such_trial", "reports_missing"):
            remedy = "Check that both have the same APRONPLAN_SIMULATOR_TOKEN"
            reason = f"it does not know the coordinator. {remedy}." if error.status == 401 else error
            raise ApronplanError(f"The simulator refused the run: {reason}") from None
        if not isinstance(error, SimulatorLostError):
            self.orders.cut_off.clear()
        self.opened, self.simulated_starts = False, None
        self.lease.change(stage=f"Waiting for the simulator: {error}")
