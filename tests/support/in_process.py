"""The three parties in one process, without HTTP or databases."""

from coordinator.briefs import answer_problems, brief_for
from coordinator.loop import play_rounds
from coordinator.windows_method import WindowsMethod
from shared.messages import RouteOrder, TrialSchedule
from simulator.trial import Trial
from sp_agent.job import Job, starts_of
from sp_agent.sampling import simulate_routes
from sp_agent.windows import route_in_windows
from sp_agent.workforce import Workforce


class InProcessApron:
    def __init__(self, day, options, workforces=None):
        self.day, self.options = day, options
        self.trial = Trial(day, options.seed)
        self.jobs = {
            handler: Job(brief_for(day, handler, "run", options), (workforces or {}).get(handler, Workforce()))
            for handler in day.handlers
        }
        self.outcomes = {}

    def route(self, number, draft):
        starts = {}
        for handler, job in self.jobs.items():
            order = RouteOrder(
                run="run", round=number, ticket=None, windows=[draft.windows[t] for t in job.tasks], effort=draft.effort
            )
            outlook = self.trial.outlook(handler, for_routing=True) if draft.outlook else None
            outcome = route_in_windows(job, order, outlook, self.outcomes.get((handler, number - 1)))
            assert not list(answer_problems(self.day, order, starts_of(outcome.routes)))
            self.outcomes[handler, number] = outcome
            starts |= starts_of(outcome.routes)
        return starts

    def simulate(self, number, starts):
        self.trial.set_schedule(TrialSchedule(round=number, starts=starts))
        while True:
            for handler, job in self.jobs.items():
                outcome, outlook = self.outcomes[handler, number], self.trial.outlook(handler, for_routing=False)
                delays = simulate_routes(job, outcome.routes, outlook, "apron", number)
                threshold = self.options.threshold
                judged = {"delays": delays.by_task(), "misses": delays.excess(threshold)}
                self.outcomes[handler, number] = outcome.model_copy(update=judged)
                self.trial.take_report(handler, delays.report(number, threshold, 0.5))
            verdict = self.trial.sweep()
            if verdict.settled:
                return verdict

    def plan(self):
        return list(play_rounds(self.day, WindowsMethod(self.day, self.options, lambda: None), self))

    def routes(self, number):
        return {handler: self.outcomes[handler, number].routes for handler in self.jobs}
