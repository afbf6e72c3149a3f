"""The records that the dispatcher works on. All times are whole minutes from the origin of the planning day.

The records hold what will really happen, because the same code plays a whole day. A decision may read a real time only
once the clock has reached it, or once the flight is announced. It otherwise reads the fields named `expected`.
"""

from typing import Annotated, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from apronplan_agent.search.kernels.tables import Flag, Float64, Int32, Int64, Table
from apronplan_shared.simulation.jit import Integers

NONE = -1
"""Stands for no task, no team or no service group. As a location, it selects the zero row of a travel table."""
NEVER = 10**7
COMPARTMENTS = 3
EXCLUSIVE = -1
"""The lag of a link between two tasks that may come in either order, but must not overlap."""

Loads = Annotated[NDArray[np.int32], (np.int32, (COMPARTMENTS,))]


class Flight(Protocol):
    scheduled: Int32
    """The in-block that the dispatcher assumes until the flight is announced."""
    off_block: Int32
    turn: Int32
    """The least minutes from the in-block to the end of the turnaround."""
    weight: Float64
    first_task: Int32
    end_task: Int32
    """Its tasks are those from `first_task` up to this one. Each comes after the tasks that it follows."""
    in_block: Int32
    """The real in-block."""
    announced: Int32
    """The minute from which the real in-block is known."""
    considered: Int32
    """The minute from which the dispatcher looks at this flight."""


class Task(Protocol):
    flight: Int32
    group: Int32
    """The service group whose teams serve it, or NONE if it waits for no team."""
    kind: Int32
    """Its column in `DispatchState.qualified`."""
    stand: Int32
    teams_needed: Int32
    compartment: Int32
    load: Int32
    minutes: Int32
    longest: Int32
    """A cautious duration, which decides whether a team can still take its break in time afterwards."""
    head: Int32
    release: Int32
    tail: Int32
    within: Int32
    """These four are as in `TaskTiming`. A task with no `within` has NEVER."""
    first_link: Int32
    end_link: Int32
    last_shift_end: Int32
    """A team whose shift ends this late stays on for the task, because no later shift could serve it."""
    pinned: Int32
    """The team that must serve it, or NONE."""
    duration: Int32
    """The real minutes that it takes."""
    start: Int32
    end: Int32
    """The real times. They are NEVER until its teams have set off."""
    teams_arrive: Int32
    expected_ready: Int32
    expected_end: Int32
    due: Int32
    """The latest start that is expected to cost the departure nothing."""
    wanted_by: Int32
    """The latest start that does not keep an arrived aircraft waiting."""
    certainty: Float64
    """The flight's weight, reduced while its in-block is not announced."""
    blocked: Flag
    """No team may set off for it yet: its flight is not announced, or a task that it follows has no team."""
    listed: Flag
    """It is in the sequence that is being tried."""
    tried_end: Int32
    tried_cost: Float64
    """Its end in the last sequence tried, and the part of its cost that an earlier start would save."""


class Link(Protocol):
    source: Int32
    lag: Int32


class Team(Protocol):
    roads: Int32
    """Its table in `DispatchState.travel`."""
    home: Int32
    depot: Int32
    replenish_minutes: Int32
    capacity: Loads
    shift_end: Int32
    break_minutes: Int32
    break_from: Int32
    break_preferred: Int32
    break_by: Int32
    """The first minute at which its break may start, the first at which an idle team takes it, and the last."""
    free: Int32
    """The real minute at which it ends what it is doing."""
    task: Int32
    """The task that it was last sent to, or NONE if it has since replenished or taken its break."""
    location: Int32
    used: Loads
    break_start: Int32
    """When it took its break, or NEVER while it still has one to take."""
    replenished: Flag
    had_break: Flag
    """These two say what it has done since its last task."""


class Trial(Protocol):
    """A team's state while a sequence of tasks is being tried."""

    free: Int32
    location: Int32
    used: Loads
    needs_break: Flag
    chosen: Flag
    """It has been picked for the task that is being placed. The next four fields describe its way there."""
    arrives: Int32
    trip: Int32
    replenishes: Flag
    takes_break: Flag
    first_task: Int32
    """The first task that the sequence gives it, or NONE. The remaining fields describe its way to that task."""
    first_leaves: Int32
    first_replenishes: Flag
    first_takes_break: Flag


class Group(Protocol):
    first_team: Int32
    end_team: Int32
    longest_approach: Int32
    """The most minutes that a team may need to get ready for a task and to reach it."""
    open_tasks: Int32
    """The number of its tasks that have no team yet and are expected within the horizon."""


class Stop(Protocol):
    """A decision: this team sets off for this task."""

    task: Int32
    team: Int32
    leaves: Int32
    replenish_before: Flag
    break_before: Flag


class Policy(Protocol):
    """The dispatcher's weights and limits. `DispatchPolicy` explains each."""

    horizon: Int32
    notice: Int32
    effort: Int64
    restarts: Int32
    restarts_until: Int32
    arrival_wait: Float64
    unannounced: Float64
    risk: Float64
    risk_minutes: Float64
    waiting: Float64
    driving: Float64
    overtime: Float64
    patience: Float64


class DispatchState(NamedTuple):
    policy: Table[Policy]
    flights: Table[Flight]
    tasks: Table[Task]
    links: Table[Link]
    groups: Table[Group]
    teams: Table[Team]
    trials: Table[Trial]
    stops: Table[Stop]
    travel: NDArray[np.int32]
    qualified: NDArray[np.bool_]
    """Whether a team (row) may serve a kind of task (column)."""
    flight_order: Integers
    """The flights, sorted by `considered`."""
    active: Integers
    sequences: Integers
    """For each group (row), its open tasks. One more row holds the best sequence of a search."""
    keys: NDArray[np.float64]
