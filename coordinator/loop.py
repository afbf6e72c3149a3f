"""SimLoop^f: schedule, route, simulate, feed back. It knows neither HTTP nor the database."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from coordinator.rounds import MAX_ROUNDS, Cap, Round, Solve
from coordinator.windows import complete_schedule
from shared.day import Day, Pool
from shared.messages import Answer, RouteOrder, Verdict, Window


@dataclass(frozen=True)
class Draft:
    """What a method proposes for a round."""

    starts: list[int]
    windows: dict[int, Window]
    outlook: bool = False
    """Whether the handlers route with the simulator's outlook on `starts`."""
    reinforce: Pool | None = None
    effort: float = 1.0
    seconds: float | None = None
    contested: bool = False
    solves: list[Solve] = field(default_factory=list)
    caps: list[Cap] = field(default_factory=list)

    def order(self, day: Day, handler: str, run: str, number: int, ticket: str) -> RouteOrder:
        return RouteOrder(
            run=run,
            round=number,
            ticket=ticket if self.outlook else None,
            windows=[self.windows[task.index] for task in day.handlers[handler]],
            reinforce=[self.reinforce.service] if self.reinforce and self.reinforce.handler == handler else [],
            effort=self.effort,
            seconds=self.seconds,
        )


class PlanningMethod(Protocol):
    def draft(self, rounds: Sequence[Round]) -> Draft | None:
        """The next round, or None when the run should end."""


class Apron(Protocol):
    """The other parties."""

    def route(self, number: int, draft: Draft) -> Mapping[str, Answer]:
        """Each handler's answer. The tasks of a handler that is left out keep their current starts."""

    def simulate(self, number: int, starts: list[int]) -> tuple[Verdict, list[str]]:
        """The verdict, and the handlers that it does not cover."""


def play_rounds(day: Day, method: PlanningMethod, apron: Apron, earlier: Sequence[Round] = ()) -> Iterator[Round]:
    """Yield each new round. A run that was interrupted goes on from its `earlier` rounds."""
    rounds = list(earlier)
    while len(rounds) < MAX_ROUNDS:
        began, number = time.monotonic(), len(rounds) + 1
        draft = method.draft(rounds)
        if draft is None:
            return
        chosen = {task: window.start for task, window in draft.windows.items()}
        for answer in apron.route(number, draft).values():
            chosen |= answer.starts
        starts = complete_schedule(day, draft.starts, chosen)
        verdict, unverified = apron.simulate(number, starts)
        rounds.append(
            Round(
                number=number,
                starts=starts,
                tardiness=sum(day.tardiness(turnaround, starts) for turnaround in day.turnarounds),
                solves=draft.solves,
                caps=draft.caps,
                contested=draft.contested,
                unverified=unverified,
                verdict=verdict,
                seconds=round(time.monotonic() - began, 2),
            )
        )
        yield rounds[-1]


def best_round(rounds: Sequence[Round]) -> Round:
    """The last robust round, since handlers only improve on a robust one; else the one with the least worst delay."""
    robust = [played for played in rounds if played.verdict.robust]
    return robust[-1] if robust else min(rounds, key=lambda played: played.verdict.figures.max_res_delay.mean)
