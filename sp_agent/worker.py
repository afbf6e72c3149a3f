"""The thread that dials out: it pulls work from the coordinator, does it, and answers."""

import threading
from pathlib import Path

import httpx

from shared.connection import Connection, RefusedError, UnreachableError, backoff
from shared.logs import log_event
from shared.messages import Answer, Brief, Order, Outlook, PublishOrder, RouteOrder, SimulateOrder, Work
from shared.problems import ApronplanError, InputError
from sp_agent import orders
from sp_agent.handler_file import read_workforce
from sp_agent.job import Job
from sp_agent.outcome import Outcome
from sp_agent.store import Store

POLL_SECONDS = 25


class Worker:
    def __init__(
        self, store: Store, handler_file: Path, coordinator_url: str, token: str, simulator_url: str, report_step: float
    ) -> None:
        self.store, self.handler_file, self.report_step = store, handler_file, report_step
        self.coordinator = Connection(coordinator_url, token, self._count)
        self.simulator = Connection(simulator_url, observer=self._count)
        self.stopping = threading.Event()
        self.sent = self.received = 0

    def __enter__(self) -> None:
        threading.Thread(target=self._work_on, name="worker", daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self.stopping.set()

    def _count(self, response: httpx.Response) -> None:
        def size(headers: httpx.Headers) -> int:
            return sum(len(name) + len(value) + 4 for name, value in headers.raw)

        request = response.request
        self.sent += len(request.url.raw_path) + size(request.headers) + len(request.content)
        self.received += size(response.headers) + response.num_bytes_downloaded

    def _work_on(self) -> None:
        pauses = backoff()
        while not self.stopping.is_set():
            try:
                self._take_one()
                pauses = backoff()
            except Exception as error:
                # Unanswered work comes again, so whatever went wrong, the way on is to ask for work.
                log_event(
                    "work.retried", reason=str(error), failure=None if isinstance(error, ApronplanError) else error
                )
                self.stopping.wait(next(pauses))

    def _take_one(self) -> None:
        self.sent = self.received = 0
        document = self.coordinator.call("POST", "/v1/work/next", wait=POLL_SECONDS)
        if document == b"null":
            return
        work = Work.model_validate_json(document)
        answer, path = self._answer(work.order), f"/v1/work/{work.id}/answer"
        try:
            self.coordinator.call("PUT", path, answer, attempt=work.attempt)
        except InputError as error:
            log_event("answer.refused", run=work.order.run, failure=error)
            self.coordinator.call("PUT", path, Answer(refusal="agent_failed"), attempt=work.attempt)
        if not isinstance(work.order, PublishOrder):
            self.store.add_traffic(work.order.run, self.sent, self.received)

    def _answer(self, order: Order) -> Answer:
        log_event("work.taken", run=order.run, round=order.round, kind=order.kind)
        try:
            match order:
                case RouteOrder():
                    return orders.answer_of(self._route(order))
                case SimulateOrder():
                    self._simulate(order)
                case PublishOrder():
                    self._outcome(order)
                    self.store.publish(order.run, order.round)
            return Answer()
        except (UnreachableError, RefusedError):
            raise
        except orders.RefusalError as error:
            log_event("work.refused", run=order.run, reason=str(error))
            return Answer(refusal=error.code)
        except Exception as error:
            log_event("work.failed", run=order.run, failure=error)
            return Answer(refusal="agent_failed")

    def _job(self, run: str) -> Job:
        if not self.store.has_run(run):
            brief = Brief.model_validate_json(self.coordinator.call("GET", f"/v1/runs/{run}/brief"))
            workforce = read_workforce(self.handler_file)
            orders.check_brief(brief, workforce, str(self.handler_file))
            self.store.add_run(brief, workforce)
        return self.store.job(run)

    def _outcome(self, order: Order) -> Outcome:
        if outcome := self.store.outcome(order.run, order.round):
            return outcome
        raise ApronplanError(f"The routes of round {order.round} are not in this agent's database. Start a new run.")

    def _route(self, order: RouteOrder) -> Outcome:
        """Work that comes again gets the same answer again."""
        if outcome := self.store.outcome(order.run, order.round):
            return outcome
        job, previous = self._job(order.run), self.store.outcome(order.run, order.round - 1)
        outlook = self._outlook(order.run, order.ticket, routing=True) if order.ticket else None
        outcome = orders.route(job, order, outlook, previous)
        self.store.save_outcome(order.run, order.round, outcome)
        return outcome

    def _simulate(self, order: SimulateOrder) -> None:
        outcome, job = self._outcome(order), self._job(order.run)
        outlook = self._outlook(order.run, order.ticket, routing=False)
        outcome, report = orders.sweep(job, outcome, outlook, order.round, self.report_step)
        self.store.save_outcome(order.run, order.round, outcome)
        try:
            self.simulator.call("PUT", f"/v1/trials/{order.run}/report", report, token=order.ticket)
        except ApronplanError as error:
            raise orders.RefusalError("simulator_lost", str(error)) from None

    def _outlook(self, run: str, ticket: str, *, routing: bool) -> Outlook:
        try:
            document = self.simulator.call("GET", f"/v1/trials/{run}/outlook", token=ticket, routing=routing)
        except ApronplanError as error:
            raise orders.RefusalError("simulator_lost", str(error)) from None
        return Outlook.model_validate_json(document)
