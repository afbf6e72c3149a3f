"""Turns a round's routes into names and local times."""

from collections.abc import Iterator

from shared.clock import local_time
from sp_agent.job import Job
from sp_agent.outcome import Outcome
from sp_agent.plans import Duty, HandlerPlan, PlanEntry, PoolSummary, Team
from sp_agent.workforce import Route


def handler_plan(entry: PlanEntry, job: Job, outcome: Outcome) -> HandlerPlan:
    pools, teams, duties = [], [], list[Duty]()
    for service, tasks in job.pools.items():
        routes = sorted(
            (r for r in outcome.routes if r.service == service), key=lambda r: (r.visits[0].start, r.visits[0].task)
        )
        for number, route in enumerate(routes, 1):
            own = list(_duties(job, outcome, route, f"{service}-{number}"))
            teams.append(
                Team(
                    name=own[0].team,
                    services=[service],
                    work_minutes=job.workload(route),
                    start=own[0].start,
                    end=own[-1].end,
                )
            )
            duties += own
        delays, workloads = [outcome.delays.get(task.task, 0.0) for task in tasks], list(map(job.workload, routes))
        pools.append(
            PoolSummary(
                service=service,
                teams=len(routes),
                lower_bound=outcome.pools[service].lower_bound,
                max_res_delay=max(delays),
                sum_res_delay=round(sum(delays), 2),
                least_work_minutes=min(workloads),
                most_work_minutes=max(workloads),
                stages=outcome.pools[service].stages,
            )
        )
    brief = job.brief
    return HandlerPlan(
        **entry.model_dump(),
        handler=brief.handler,
        timezone=brief.timezone,
        threshold=brief.threshold,
        pools=pools,
        teams=teams,
        duties=duties,
    )


def _duties(job: Job, outcome: Outcome, route: Route, team: str) -> Iterator[Duty]:
    brief = job.brief
    for before, visit in zip([None, *route.visits], route.visits, strict=False):
        task = job.tasks[visit.task]
        yield Duty(
            service=route.service,
            team=team,
            flight=task.flight,
            task=task.name,
            stand=brief.travel.stands[task.stand],
            start=local_time(brief.origin + visit.start, brief.timezone),
            end=local_time(brief.origin + visit.start + task.minutes, brief.timezone),
            travel_minutes=int(job.planned_travel[job.tasks[before.task].stand, task.stand]) if before else 0,
            replenish_before=visit.replenish_before,
            replenish_minutes=job.planned_replenish(route.service) * visit.replenish_before,
            slack_minutes=job.slack(route.service, before, visit) if before else None,
            mean_delay=outcome.delays.get(visit.task, 0.0),
        )
