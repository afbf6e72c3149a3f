"""A round's schedule in names and local times."""

from coordinator.rounds import Round, RoundSummary, Schedule, ScheduledTask
from shared.day import Day
from shared.timing import deadlines, start_bounds


def schedule_of(day: Day, run: str, played: Round) -> Schedule:
    failed, starts = set(played.verdict.failed), played.starts
    earliest, latest = start_bounds(day, deadlines(day, starts))
    tasks = [
        ScheduledTask(
            flight=day.flight_of(task).id,
            task=task.name,
            stand=day.scenario.travel.stands[task.stand],
            service=task.pool.service if task.pool else None,
            handler=task.pool.handler if task.pool else None,
            start=day.moment(starts[task.index]),
            end=day.moment(starts[task.index] + task.minutes),
            earliest=day.moment(earliest[task.index]),
            latest=day.moment(latest[task.index]),
            after=[day.tasks[other].name for other in task.after],
            exclusive=[day.tasks[other].name for other in task.exclusive],
            failed=task.index in failed,
        )
        for task in sorted(day.tasks, key=lambda task: (task.turnaround, starts[task.index]))
    ]
    return Schedule(
        run=run,
        round=RoundSummary.of(played),
        timezone=day.scenario.timezone,
        tasks=tasks,
        turnarounds=day.scenario.flights,
        flights=played.verdict.flights,
    )
