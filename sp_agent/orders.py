"""What an agent does for each order. It knows neither HTTP nor the database."""

from shared.messages import Answer, Brief, LatenessReport, Outlook, Refusal, RouteOrder
from shared.problems import ApronplanError
from sp_agent.handler_file import paper_problems, unknown_places
from sp_agent.job import Job, starts_of
from sp_agent.live.replan import replan
from sp_agent.live.standing import Earlier
from sp_agent.outcome import Outcome
from sp_agent.paper.pools import route_at_fixed_starts
from sp_agent.sampling import simulate_routes
from sp_agent.windows import route_in_windows
from sp_agent.workforce import Workforce


class RefusalError(ApronplanError):
    """The code goes to the coordinator. The text may tell of the workforce, and stays in the agent's log."""

    def __init__(self, code: Refusal, reason: str) -> None:
        super().__init__(reason)
        self.code = code


def check_brief(brief: Brief, workforce: Workforce, place: str) -> None:
    needs = ((task.service, task.name, task.load) for task in brief.tasks)
    if problems := [*workforce.overloads(needs, place), *unknown_places(workforce, brief.travel.stands, place)]:
        raise RefusalError("cannot_serve", " ".join(map(str, problems)))
    if brief.method == "paper" and (problems := paper_problems(workforce, place)):
        raise RefusalError("method_unsupported", str(problems[0]))


def route(
    job: Job, order: RouteOrder, outlook: Outlook | None, previous: Outcome | None, earlier: Earlier | None = None
) -> Outcome:
    """`earlier` is needed for a re-plan."""
    if earlier:
        return replan(job, order, outlook, previous, earlier)
    if job.brief.method == "paper":
        return route_at_fixed_starts(job, order, previous)
    return route_in_windows(job, order, outlook, previous)


def answer_of(outcome: Outcome) -> Answer:
    return Answer(
        starts=starts_of(outcome.routes) | outcome.unserved,
        late=outcome.late,
        unserved=list(outcome.unserved),
        ends=outcome.ends,
    )


def sweep(job: Job, outcome: Outcome, outlook: Outlook, number: int, step: float) -> tuple[Outcome, LatenessReport]:
    """The agent's side of one sweep of SIM(AP): what it keeps, and what it tells the simulator."""
    delays, threshold = simulate_routes(job, outcome.routes, outlook, "apron", number), job.brief.threshold
    judged = outcome.model_copy(
        update={"delays": delays.by_task(), "misses": delays.excess(threshold), "overruns": delays.overruns}
    )
    return judged, delays.report(number, threshold, step)
