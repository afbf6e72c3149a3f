"""The thread that takes runs off the queue, one at a time, and sees each through."""

import threading
from contextlib import suppress

from coordinator.loop import PlanningMethod, best_round, play_rounds
from coordinator.paper_method import PaperMethod
from coordinator.remote import RemoteApron, StoppingError
from coordinator.runs import Run
from coordinator.store import QUEUE, RunEndedError, Store
from coordinator.windows_method import WindowsMethod
from coordinator.work import WorkQueue
from shared.clock import now
from shared.connection import Connection
from shared.logs import log_event
from shared.problems import ApronplanError
from shared.solver_process import SolverProcess


class Driver:
    def __init__(self, store: Store, queue: WorkQueue, simulator: Connection) -> None:
        self.store, self.queue, self.simulator = store, queue, simulator
        self.stopping = threading.Event()

    def __enter__(self) -> None:
        threading.Thread(target=self._drive_all, name="driver", daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self.stopping.set()

    def _drive_all(self) -> None:
        while not self.stopping.is_set():
            try:
                with suppress(StoppingError, RunEndedError):
                    self._drive(self.store.changes.wait(QUEUE, self.store.next_run))
            except Exception as error:
                log_event("driver.failed", failure=error)
                self.stopping.wait(1)

    def _drive(self, run: Run) -> None:
        log_event("run.started", run=run.id, method=run.options.method)
        apron = RemoteApron(run, self.store, self.queue, self.simulator, self.stopping)
        try:
            number = run.published_round or self._plan(run, apron)
            apron.publish(number)
            self.store.end(run.id, "done", f"Published round {number}")
            log_event("run.done", run=run.id, round=number)
        except (StoppingError, RunEndedError):
            raise
        except Exception as error:
            log_event("run.failed", run=run.id, failure=error)
            reason = str(error) if isinstance(error, ApronplanError) else "The coordinator failed. Its log says why."
            self.store.end(run.id, "failed", reason)
        finally:
            apron.close_trial()

    def _plan(self, run: Run, apron: RemoteApron) -> int:
        """Play the rounds that are still to come, and publish the best. Return its number."""
        started, limit = self.store.start(run), run.options.time_limit

        def seconds_left() -> float | None:
            return None if limit is None else limit - (now() - started).total_seconds()

        rounds = self.store.rounds(run.id)
        with SolverProcess() as solver:
            method: PlanningMethod
            if run.options.method == "paper":
                method = PaperMethod(apron.day, run.options, seconds_left, solver)
            else:
                method = WindowsMethod(apron.day, run.options, seconds_left)
            for played in play_rounds(apron.day, method, apron, rounds):
                self.store.add_round(run.id, played)
                rounds.append(played)
                log_event("round.done", run=run.id, round=played.number, robust=played.verdict.robust)
        best = best_round(rounds)
        self.store.publish(run.id, best)
        return best.number
