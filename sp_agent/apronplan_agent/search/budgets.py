"""Every effort limit, safety margin and share of the deadline that steers the search."""

from dataclasses import dataclass

from apronplan_agent.evaluation.budgets import DEFAULT_SIMULATION, SimulationBudget
from apronplan_shared.messages import LATEST_MINUTES


@dataclass(frozen=True)
class Cooling:
    """The first and last temperature of an annealing run, in minutes of departure delay."""

    hottest: float
    coldest: float


@dataclass(frozen=True)
class SearchBudget:
    """The search's limits. The sizes of its single moves are compiled into the kernels, and are described there.

    Effort is counted by the kernels as they work, so a plan does not depend on the machine's speed. One unit takes
    some tens of nanoseconds. An effort is per task unless its description says otherwise.
    """

    # Minimising the number of teams.
    reassign_effort: int = 55_000
    """The effort to find room for the tasks of a team that has been removed."""
    patience_tasks: int = 500
    """Among more tasks, a search for room gives up once the effort for this many has assigned no further task."""
    most_failed_exchanges: int = 24
    """Minimising ends after this many exchanges of teams in a row have failed."""
    tries_with_shifts: int = 3
    """How often one exchange is tried if teams work in shifts. It then matters which team of a type is removed."""
    no_hire_effort: int = 90_000
    """The effort to find room for tasks for which no team can be hired, before they are served late."""

    # Improving the routes.
    delay_weight: float = 0.01
    risk_weight: float = 0.01
    """The cost of a task's mean team delay and of its square, in minutes of departure delay."""
    descent_effort: int = 2_000
    descent_cooling: Cooling = Cooling(0.1, 0.02)
    """A short, cool annealing run first removes the cost that is easy to remove."""
    restart_effort_per_cost: int = 40_000
    most_restart_effort: int = 10_000
    restart_cooling: Cooling = Cooling(0.8, 0.02)
    """Hot annealing runs follow, each from the best routes so far. The effort of each grows with the remaining cost."""
    restart_patience: int = 6
    least_gain_share: float = 0.02
    least_gain: float = 0.05
    """The runs end when this many in a row have not lowered the cost by this share of it plus this many minutes."""
    large_component: int = 700
    large_restart_patience: int = 2
    """From this many tasks on, luck hardly changes the result of a run, so fewer runs in a row must fail."""
    total_restart_effort: int = 100_000
    """They also end when they have taken this effort together."""
    restart_time_share: float = 0.8
    """Under a time limit, they may take this share of the time for improving."""
    buffer_effort: int = 3_000
    buffer_cooling: Cooling = Cooling(0.02, 0.005)
    """A last, cold run plans tasks with buffers, which lowers the team delay."""
    focus_floor: float = 0.02
    focus_power: float = 0.7
    """In these runs, a step is centred on a task with a chance in proportion to (its cost + floor) ** power."""

    # Certifying the routes on new replications, and repairing the tasks that fail.
    target_share: float = 0.9
    """The share of the threshold that a task's mean delay may reach on the search's own replications."""
    simulation: SimulationBudget = DEFAULT_SIMULATION
    """The sample sizes and margins of the certification."""
    certify_margin: float = 0.015
    """A further share of the threshold that the certification holds back, so that SIM(AP) seldom disagrees with it."""
    short_certify_margin: float = 0.04
    """The same with too few teams. Many delays are then near the threshold, and a disagreement re-times flights too."""
    certify_attempts: int = 12
    """The most times that the routes are certified and repaired in one round."""
    tighten_minutes: float = 0.1
    """A failed task's target is lowered by the minutes by which it failed, and by this many more."""
    repair_target_decay: float = 0.85
    least_repair_target_share: float = 0.5
    """A repair can fail in its turn, so each further one multiplies its targets by the decay, down to this share."""
    overfitted_share: float = 0.05
    overfitted_count: int = 8
    """The routes count as overfitted if more than this share, and more than this number, of the tasks fail at once."""
    improved_repairs: int = 2
    repair_improve_effort: int = 6_000
    repair_cooling: Cooling = Cooling(0.05, 0.01)
    """The first few repairs are followed by a short annealing run, because making room ignores departure delay."""
    spoilt_share: float = 0.2
    spoilt_minutes: float = 1.0
    """So is any repair that has raised the cost by this share plus this many minutes."""

    # Serving tasks late, when there are too few teams.
    window_extensions: tuple[int, ...] = (30, 60, 120, 240, LATEST_MINUTES)
    """The minutes by which windows are extended, in turn, until every task fits."""
    late_effort: int = 150_000
    late_cooling: Cooling = Cooling(3.0, 0.05)
    """The annealing run that lowers tardiness."""
    least_late_effort_share: float = 0.2
    """The share of `late_effort` that is spent even in a round whose order asks for no search."""
    late_assign_share: float = 0.05
    """The share of `late_effort` that each extension may take to find room for every task."""
    late_repair_share: float = 0.5
    late_repair_cooling: Cooling = Cooling(0.5, 0.05)
    """A repair gets this share of `late_effort` and a lower temperature, so that it keeps routes that were good."""

    # Advice for the handler, which is computed in the first round of a run without a time limit.
    extra_shift_share: float = 0.5
    """The share of `late_effort` for working out what one more shift would gain."""
    trade_off_factor: float = 1.5
    trade_off_surplus: int = 2
    """A service group gets trade-offs if it needs over this many times its lower bound, and over this many more."""
    trade_off_growth: float = 1.25
    trade_off_steps: int = 16
    """Each of these steps multiplies the allowed delay by the growth, and then minimises the teams again."""
    trade_off_share: float = 0.125
    """The share of `reassign_effort` that such a step spends on one team."""

    # Under a time limit, each phase must end by its share of the round's seconds.
    first_routes_deadline: float = 0.4
    minimise_deadline: float = 0.55
    improve_deadline: float = 0.8
    certify_deadline: float = 0.95
    """No certification starts after this share. The last repair may take the remaining time."""
    clock_interval: int = 1_000_000
    """The effort, in all, between two readings of the clock. It takes some tens of milliseconds."""


DEFAULT_BUDGET = SearchBudget()
