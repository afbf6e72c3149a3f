"""The three parties in one process, without HTTP or databases."""

from coordinator.briefs import answer_problems, brief_for
from coordinator.loop import play_rounds
from coordinator.windows_method import WindowsMethod
from shared.clock import now
from shared.messages import TrialSchedule
from simulator.trial import Trial
from sp_agent import orders
from sp_agent.job import Job
from sp_agent.plans import PlanEntry
from sp_agent.presenting import handler_plan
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
        answers = {}
        if draft.outlook and self.trial.starts != draft.starts:
            self.trial.set_schedule(TrialSchedule(round=number - 1, starts=draft.starts))
        for handler, job in self.jobs.items():
            order = draft.order(self.day, handler, "run", number, "ticket")
            outlook = self.trial.outlook(handler, for_routing=True) if order.ticket else None
            self.outcomes[handler, number] = orders.route(job, order, outlook, self.outcomes.get((handler, number - 1)))
            answers[handler] = orders.answer_of(self.outcomes[handler, number])
            assert not list(answer_problems(self.day, order, answers[handler]))
        return answers

    def simulate(self, number, starts):
        self.trial.set_schedule(TrialSchedule(round=number, starts=starts))
        while True:
            for handler, job in self.jobs.items():
                outcome, outlook = self.outcomes[handler, number], self.trial.outlook(handler, for_routing=False)
                self.outcomes[handler, number], report = orders.sweep(job, outcome, outlook, number, 0.5)
                self.trial.take_report(handler, report)
            verdict = self.trial.sweep()
            if verdict.settled:
                return verdict, []

    def plan(self):
        return list(play_rounds(self.day, WindowsMethod(self.day, self.options, lambda: None), self))

    def routes(self, number):
        return {handler: self.outcomes[handler, number].routes for handler in self.jobs}

    def handler_plan(self, handler, number):
        entry = PlanEntry(run="run", scenario="", published_round=number, created=now(), bytes_sent=0, bytes_received=0)
        return handler_plan(entry, self.jobs[handler], self.outcomes[handler, number])
