"""The weights and limits of the dispatcher."""

from dataclasses import dataclass

from apronplan_agent.methods.dispatch.kernels.state import NEVER


@dataclass(frozen=True)
class DispatchPolicy:
    """Every weight is in minutes of departure delay."""

    effort: int
    """The most pairs of a task and a team that one decision may try. It does not depend on the machine."""
    restarts: int
    """The most times that the search of one decision starts again."""
    restarts_until: int = NEVER
    """After this minute of the day, the search no longer starts again."""
    horizon: int = 30
    """The dispatcher considers the tasks that it expects within this many minutes."""
    notice: int = 20
    """A flight's real in-block becomes known this many minutes before it happens."""
    arrival_wait: float = 0.1
    """The weight of a minute that an arrived aircraft waits for a task that should meet it, such as unloading."""
    unannounced: float = 0.15
    """The share of its weight that a flight has while only its schedule is known."""
    risk: float = 0.2
    risk_minutes: float = 8
    """Tasks run over, so the cost of a minute rises to `risk` during the last `risk_minutes` before a task is due."""
    waiting: float = 0.015
    """The weight of any minute that a ready task waits. Work that is done early frees teams for surprises."""
    driving: float = 0.03
    """The weight of a minute on the road."""
    overtime: float = 0.3
    """The weight of a minute of work past the end of a shift."""
    patience: float = 0.7
    """The search begins with the tasks sorted by their ready time plus this share of their slack."""


QUICK = DispatchPolicy(effort=5_000, restarts=0)
"""For sizing and forecasts, which play hundreds of days."""
THOROUGH = DispatchPolicy(effort=300_000, restarts=20, horizon=40)
"""For a single day: the duty sheets, a replay, or the live day."""
