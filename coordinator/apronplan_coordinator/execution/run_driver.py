"""The threads that take runs from the queue and carry each one through to a published plan."""

import threading
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy.exc import OperationalError

from apronplan_coordinator.execution.handler_orders import HandlerOrders
from apronplan_coordinator.execution.remote_parties import RemoteApron
from apronplan_coordinator.live.predictions import finished_version
from apronplan_coordinator.planning.loop import PlanningMethod, best_round, play_rounds
from apronplan_coordinator.planning.methods.dispatch import dispatch_rounds
from apronplan_coordinator.planning.methods.paper.method import PaperMethod
from apronplan_coordinator.planning.methods.replan import ReplanMethod
from apronplan_coordinator.planning.methods.windows import WindowsMethod
from apronplan_coordinator.schemas.rounds import Round
from apronplan_coordinator.schemas.runs import Run
from apronplan_coordinator.storage.access.credentials import Credentials
from apronplan_coordinator.storage.lease import Lease, LeaseLostError
from apronplan_coordinator.storage.live_settings import settings_of
from apronplan_coordinator.storage.runs import QUEUE, Store
from apronplan_coordinator.storage.work_queue import WorkQueue
from apronplan_shared.base.clock import now
from apronplan_shared.base.errors import ApronplanError
from apronplan_shared.base.logs import log_event
from apronplan_shared.base.protocol import PROTOCOL
from apronplan_shared.model.history import usable_history
from apronplan_shared.model.planning_day import PlanningDay
from apronplan_shared.service.http_client import Connection
from apronplan_shared.solvers.solver_process import SolverProcess

RUNS_AT_ONCE = 4
"""Several runs proceed at once, so that a run which waits for a handler does not hold up the others."""


class RunDriver:
    def __init__(
        self, store: Store, queue: WorkQueue, credentials: Credentials, simulator: Connection, lease_seconds: float
    ) -> None:
        self.store, self.queue, self.credentials, self.simulator = store, queue, credentials, simulator
        self.lease_seconds, self.leases = lease_seconds, set[Lease]()
        self.stopping = threading.Event()

    def __enter__(self) -> None:
        for target in (self._renew_leases, *[self._drive_all] * RUNS_AT_ONCE):
            threading.Thread(target=target, name="driver", daemon=True).start()

    def __exit__(self, *_: object) -> None:
        """Release the leases, so that the next coordinator need not wait for them to expire."""
        self.stopping.set()
        for lease in self.leases.copy():
            with suppress(OperationalError):
                lease.release()

    def _renew_leases(self) -> None:
        while not self.stopping.wait(self.lease_seconds / 4):
            for lease in self.leases.copy():
                # The thread that drives the run meets the same error at its next write, and deals with it there.
                with suppress(Exception):
                    lease.renew()

    def _drive_all(self) -> None:
        def take() -> Lease | None:
            return None if self.stopping.is_set() else Lease.take(self.store, self.lease_seconds)

        while True:
            lease = None
            try:
                self.leases.add(lease := self.store.notifications.wait(QUEUE, take))
                self._drive(lease)
            except LeaseLostError as lost:
                log_event("run.left", run=str(lost))
            except Exception as error:
                # The database is unavailable. The lease will expire, and the run then continues from its last round.
                log_event("driver.interrupted", run=lease and lease.run, reason=str(error))
                self.stopping.wait(1)
            finally:
                self.leases -= {lease}

    def _drive(self, lease: Lease) -> None:
        run = self.store.run(lease.run)
        log_event("run.driving", run=run.id, method=run.options.method, version=run.version)
        orders = HandlerOrders(run, lease, self.queue, self.credentials)
        day = self.store.day(run.planned_scenario)
        apron = RemoteApron(run, day, orders, self.simulator, publish_early=self._teams_need_not_wait(run, day))
        try:
            self.queue.withdraw_unanswered(lease)
            best = self.store.round(run) if run.published_round else self._plan(run, lease, apron)
            lease.end("done", _outcome(best, apron.publish(best)))
            log_event("run.done", run=run.id, round=best.number)
        except (LeaseLostError, OperationalError):
            if self.store.run(run.id).state == "cancelled":
                apron.close_simulation()
            raise
        except Exception as error:
            log_event("run.failed", run=run.id, failure=error)
            lease.end(
                "failed",
                str(error) if isinstance(error, ApronplanError) else "The coordinator failed. Its log says why.",
            )
        apron.close_simulation()

    def _teams_need_not_wait(self, run: Run, day: PlanningDay) -> bool:
        """A re-plan has one round, and its simulation only predicts ready times, so the teams do not need it.

        On a day that is re-planned by hand, they still wait, so that cancelling a version stops it everywhere.
        """
        if run.options.replan is None or self._has_older_agents(day):
            return False
        with self.store.engine.connect() as database:
            return settings_of(database, run.day).auto_replan

    def _has_older_agents(self, day: PlanningDay) -> bool:
        software = self.credentials.agent_software()
        return any(software[name].protocol < PROTOCOL for name in day.handlers if name in software)

    def _plan(self, run: Run, lease: Lease, apron: RemoteApron) -> Round:
        """Run the remaining rounds, and publish the best one."""
        started, limit = run.started or now(), run.options.time_limit
        lease.change(state="running", started=started, stage="Scheduling")

        def seconds_left() -> float | None:
            return None if limit is None else limit - (now() - started).total_seconds()

        rounds = self.store.rounds(run.id)
        day, dispatching = apron.day, run.options.method == "dispatch" and not run.options.replan
        with SolverProcess() as solver:
            if dispatching:
                results = dispatch_rounds(day, run.options, seconds_left, solver, apron, rounds)
            else:
                results = play_rounds(day, self._method(run, day, seconds_left, solver), apron, rounds)
            for result in results:
                rounds.append(self._finished(run, apron.day, result))
                lease.add_round(rounds[-1])
                log_event("round.done", run=run.id, round=result.number, robust=result.verdict.robust)
        best = rounds[-1] if dispatching else best_round(rounds)
        if not dispatching and not run.options.replan and usable_history(day.scenario) and apron.simulator_forecasts():
            best = best.model_copy(update={"forecast": apron.forecast(best.number)[0].forecast})
        lease.publish(best)
        return best

    def _finished(self, run: Run, day: PlanningDay, result: Round) -> Round:
        if run.options.replan is None:
            return result
        parent = self.store.run(run.options.replan.parent)
        return finished_version(day, result, self.store.day(parent.planned_scenario), self.store.round(parent))

    def _method(
        self, run: Run, day: PlanningDay, seconds_left: Callable[[], float | None], solver: SolverProcess
    ) -> PlanningMethod:
        if replan := run.options.replan:
            parent = self.store.run(replan.parent)
            before = self.store.day(parent.planned_scenario), self.store.round(parent)
            return ReplanMethod(day, *before, replan.now - day.origin, older_agents=self._has_older_agents(day))
        if run.options.method == "paper":
            return PaperMethod(day, run.options, seconds_left, solver)
        return WindowsMethod(day, run.options, seconds_left)


def _outcome(best: Round, without_routes: list[str]) -> str:
    unverified = f", unverified for {', '.join(best.unverified)}" if best.unverified else ""
    lost = f". The agent of {', '.join(without_routes)} has lost its routes: plan again" if without_routes else ""
    return f"Published round {best.number}{unverified}{lost}"
