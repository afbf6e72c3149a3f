"""The agents and the simulator, as one run reaches them: through the work queue and over HTTP."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from typing import TypeVar

from coordinator.loop import Draft
from coordinator.runs import ENDED, Run
from coordinator.store import RunEndedError, Store
from coordinator.work import WorkQueue
from shared.connection import Connection, RefusedError, UnreachableError, backoff
from shared.messages import (
    Answer,
    Order,
    PublishOrder,
    SimulateOrder,
    TrialSchedule,
    TrialSetup,
    Verdict,
)
from shared.problems import ApronplanError
from shared.tokens import ticket_for

Result = TypeVar("Result")
REFUSALS = {
    "cannot_serve": "cannot serve all of its tasks",
    "method_unsupported": "cannot plan its work by this method",
    "agent_failed": "had a failure in its agent",
}


class StoppingError(Exception):
    """The service is shutting down. The run goes on after its restart."""


class RemoteApron:
    def __init__(
        self, run: Run, store: Store, queue: WorkQueue, simulator: Connection, stopping: threading.Event
    ) -> None:
        self.run, self.store, self.queue, self.simulator, self.stopping = run, store, queue, simulator, stopping
        self.day = store.day(run.scenario)
        self.trial = f"/v1/trials/{run.id}"
        self.on_trial: list[int] | None = None
        """The schedule that the simulator is known to hold."""

    def route(self, number: int, draft: Draft) -> dict[str, Answer]:
        orders = {
            name: draft.order(self.day, name, self.run.id, number, self._ticket(name)) for name in self.day.handlers
        }

        def attempt() -> dict[str, Answer]:
            if draft.outlook and self.on_trial != draft.starts:
                self._put_on_trial(number - 1, draft.starts)
            return self._ask(f"route {number}", orders, f"Round {number}: routing")

        return self._persist(attempt)

    def simulate(self, number: int, starts: list[int]) -> tuple[Verdict, list[str]]:
        def attempt() -> Verdict:
            self.queue.withdraw(self.run.id, "sweep")
            self._put_on_trial(number, starts)
            for sweep in count(1):
                orders = {
                    handler: SimulateOrder(run=self.run.id, round=number, sweep=sweep, ticket=self._ticket(handler))
                    for handler in self.day.handlers
                }
                self._ask("sweep", orders, f"Round {number}: simulating the apron, sweep {sweep}")
                self.queue.withdraw(self.run.id, "sweep")
                reporters = len(self.day.handlers)
                verdict = Verdict.model_validate_json(
                    self.simulator.call("POST", f"{self.trial}/sweeps", reports=reporters)
                )
                if verdict.settled:
                    return verdict
            raise AssertionError

        return self._persist(attempt), []

    def publish(self, number: int) -> None:
        self._ask(
            "publish", dict.fromkeys(self.day.handlers, PublishOrder(run=self.run.id, round=number)), "Publishing"
        )

    def close_trial(self) -> None:
        with suppress(ApronplanError):
            self.simulator.call("DELETE", self.trial)

    def _ticket(self, handler: str) -> str:
        return ticket_for(self.simulator.token or "", self.run.id, handler)

    def _put_on_trial(self, number: int, starts: list[int]) -> None:
        if self.on_trial is None:
            self.simulator.call("PUT", self.trial, TrialSetup(scenario=self.day.scenario, seed=self.run.options.seed))
        self.simulator.call("PUT", f"{self.trial}/schedule", TrialSchedule(round=number, starts=starts))
        self.on_trial = starts

    def _persist(self, attempt: Callable[[], Result]) -> Result:
        """The simulator keeps nothing on disk. If it is lost, wait for it, and set the trial up again."""
        pauses = backoff()
        while True:
            try:
                return attempt()
            except (UnreachableError, RefusedError) as error:
                if isinstance(error, RefusedError) and error.code not in ("no_such_trial", "reports_missing"):
                    raise ApronplanError(f"The simulator refused the run: {error}") from None
                self.on_trial = None
                self.store.set_stage(self.run.id, f"Waiting for the simulator: {error}")
                if self.stopping.wait(next(pauses)):
                    raise StoppingError from None

    def _ask(self, step: str, orders: Mapping[str, Order], stage: str) -> dict[str, Answer]:
        self.queue.post(self.run.id, step, orders)

        def all_answers() -> dict[str, Answer] | None:
            if self.stopping.is_set():
                raise StoppingError
            run, answers = self.store.run(self.run.id), self.queue.answers(self.run.id, step)
            if run.state in ENDED:
                raise RunEndedError(run.id)
            for handler, answer in answers.items():
                if answer.refusal == "simulator_lost":
                    self.queue.withdraw(run.id, step, handler)
                    raise UnreachableError(f"handler {handler} cannot reach it.")
                if answer.refusal:
                    raise ApronplanError(f"Handler {handler} {REFUSALS[answer.refusal]}. Its agent's log says why.")
            if silent := sorted(orders.keys() - answers.keys()):
                waiting = f"{stage}, waiting for {', '.join(silent)}" if step != "sweep" else stage
                if run.stage != waiting:
                    self.store.set_stage(run.id, waiting)
                return None
            return answers

        return self.store.changes.wait(self.run.id, all_answers)
