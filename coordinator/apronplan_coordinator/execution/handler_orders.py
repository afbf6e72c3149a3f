"""Sends one run's orders to the handlers, waits for their answers, and deals with handlers that stay silent."""

import time
from collections.abc import Collection, Mapping

from apronplan_coordinator.schemas.runs import Run
from apronplan_coordinator.storage.access.credentials import Credentials
from apronplan_coordinator.storage.lease import PUBLISH, Lease
from apronplan_coordinator.storage.work_queue import WorkQueue
from apronplan_shared.base.clock import now
from apronplan_shared.base.errors import ApronplanError
from apronplan_shared.base.logs import log_event
from apronplan_shared.messages import Answer, Order
from apronplan_shared.service.http_client import UnreachableError

REFUSALS = {
    "cannot_serve": "cannot serve all of its tasks. Its agent's log says why",
    "method_unsupported": "cannot plan its work by this method. Its agent's log says why",
    "agent_failed": "had a failure in its agent, whose log says why",
    "upgrade_needed": "runs an agent that is too old for this run. Ask the handler to upgrade it, then plan again",
}


class SimulatorLostError(UnreachableError):
    """A handler could not use the simulator."""


class HandlerOrders:
    def __init__(self, run: Run, lease: Lease, queue: WorkQueue, credentials: Credentials) -> None:
        self.options, self.lease, self.queue, self.credentials = run.options, lease, queue, credentials
        self.frozen = set(run.unverified)
        self.cut_off: dict[str, float] = {}
        """When each handler first failed to reach the simulator while the coordinator could reach it."""

    def send(self, step: str, orders: Mapping[str, Order]) -> None:
        """Send the orders to the handlers that are not frozen, and wait for no answer."""
        self.queue.post(self.lease, step, {h: order for h, order in orders.items() if h not in self.frozen})

    def ask(
        self, step: str, orders: Mapping[str, Order], stage: str, *, name_awaited: bool = True
    ) -> dict[str, Answer]:
        """Send the orders and wait for the answers. Handlers that are frozen, or become so, are not waited for."""
        self.send(step, orders)
        asked = time.monotonic()

        def all_answers() -> dict[str, Answer] | None:
            answers = self._usable(step, self.queue.answers(self.lease.run, step))
            self._give_up_on(self._silent(orders.keys() - answers.keys() - self.frozen, asked))
            if awaited := sorted(orders.keys() - answers.keys() - self.frozen):
                named = name_awaited or time.monotonic() - asked > 1
                self._show(f"{stage}, waiting for {', '.join(awaited)}" if named else stage)
                return None
            return answers

        return self.queue.notifications.wait(self.lease.run, all_answers)

    def tell(self, orders: Mapping[str, Order]) -> list[str]:
        """Send the orders to publish, and return the handlers whose agents no longer have the routes.

        A silent or refusing handler cannot fail the run at this stage.
        """
        self.queue.post(self.lease, PUBLISH, orders)
        asked = time.monotonic()

        def all_told() -> list[str] | None:
            answers = self.queue.answers(self.lease.run, PUBLISH)
            awaited = orders.keys() - answers.keys()
            if awaited := awaited - self._silent(awaited, asked):
                self._show(f"Publishing, waiting for {', '.join(sorted(awaited))}")
                return None
            return [handler for handler, answer in answers.items() if answer.refusal]

        return self.queue.notifications.wait(self.lease.run, all_told)

    def _usable(self, step: str, answers: dict[str, Answer]) -> dict[str, Answer]:
        for handler, answer in answers.items():
            if answer.refusal == "simulator_lost":
                self.queue.withdraw(self.lease, step, handler)
                if self._overdue(self.cut_off.setdefault(handler, time.monotonic())):
                    self._give_up_on({handler}, "has been unable to reach the simulator")
                raise SimulatorLostError(f"handler {handler} cannot reach it.")
            if answer.refusal:
                raise ApronplanError(f"Handler {handler} {REFUSALS[answer.refusal]}.")
            self.cut_off.pop(handler, None)
        return answers

    def _overdue(self, since: float) -> bool:
        return self.options.on_silence != "wait" and time.monotonic() - since >= self.options.silence_seconds

    def _silent(self, awaited: set[str], asked: float) -> set[str]:
        if not awaited or not self._overdue(asked):
            return set()
        seen, limit = self.credentials.last_seen(), self.options.silence_seconds
        return awaited - {
            handler for handler, moment in seen.items() if moment and (now() - moment).total_seconds() < limit
        }

    def _give_up_on(self, handlers: Collection[str], fault: str = "has been silent") -> None:
        if not handlers:
            return
        if self.options.on_silence == "fail":
            raise ApronplanError(
                f"Handler {', '.join(sorted(handlers))} {fault} for {self.options.silence_seconds:g} s. "
                "Bring its agent online, or plan again with on_silence set to freeze."
            )
        self.frozen.update(handlers)
        self.lease.freeze(self.frozen)
        log_event("handlers.frozen", run=self.lease.run, handlers=sorted(handlers))

    def _show(self, stage: str) -> None:
        if self.lease.stage() != stage:
            self.lease.change(stage=stage)
