"""Values a train's plan in one pass over its jobs, or just the part that an edit changes.

This is the search's own fast copy of `models.plant`. A property test holds the two together.
"""

from typing import NamedTuple

from models.plant.fleet import SECOND, Bools, Floats, Ints
from models.runtime.kernel import inner
from models.search.jobs import asset_of, kind_of, point_of
from models.search.params import PENALTY
from models.search.tables import Tables

# The columns that follow the clocks in an asset's state.
LINE = -2  # its goodness is this less slope * hour
SERVED = -1  # the hour of its last job


class Trace(NamedTuple):
    """What held just after each job of the plan. The entry after the last job is for the horizon."""

    state: Floats  # [position, clock + 2], of the job's asset
    paid_until: Floats  # [position], the hour up to which revenue is counted
    revenue: Floats  # [position]
    late: Floats  # [position]
    now: Floats  # [member, clock + 2], the state during a pass
    differs: Bools  # [member], whether `now` may differ from the trace


@inner
def _rewind(tables: Tables, trace: Trace, train: int, jobs: Ints, position: int) -> None:
    """Set every asset's state to what it was before the job at the position."""
    train_size, columns = tables.train_size[train], trace.now.shape[1]
    for member in range(train_size):
        trace.differs[member] = True
    missing = train_size
    while missing > 0 and position > 0:
        position -= 1
        member = tables.member[asset_of(jobs[position])]
        if trace.differs[member]:
            trace.differs[member] = False
            missing -= 1
            for column in range(columns):
                trace.now[member, column] = trace.state[position, column]
    for member in range(train_size):
        if trace.differs[member]:
            trace.differs[member] = False
            asset = tables.members[train, member]
            line = tables.top[asset]
            for clock in range(columns - 2):
                trace.now[member, clock] = tables.last_reset[asset, clock]
                line += tables.rate[asset, clock] * tables.last_reset[asset, clock]
            trace.now[member, LINE] = line
            trace.now[member, SERVED] = 0.0


@inner
def _output(tables: Tables, now: Floats, train: int, start: float, end: float) -> float:
    """On average, over these hours."""
    train_size, total = tables.train_size[train], 0.0
    if not tables.product[train]:
        for member in range(train_size):
            total += now[member, LINE] - tables.slope[tables.members[train, member]] * 0.5 * (start + end)
        return float(total / train_size)
    for node in range(len(tables.nodes)):
        hour, output = start + tables.nodes[node] * (end - start), tables.weights[node]
        for member in range(train_size):
            output *= max(now[member, LINE] - tables.slope[tables.members[train, member]] * hour, 0.0)
        total += output
    return total


@inner
def _revenue(tables: Tables, now: Floats, train: int, start: float, point: int) -> float:
    """Of running from an hour until a point."""
    end, total = tables.edges[point], 0.0
    step = tables.step_at[train, point - 1]
    while step + 1 < tables.step_ends.shape[1] and tables.step_ends[train, step] < end:
        step += 1
    while end > start:
        begin = max(start, tables.step_ends[train, step - 1]) if step > 0 else start
        total += tables.step_prices[train, step] * (end - begin) * _output(tables, now, train, begin, end)
        end, step = begin, step - 1
    return total


@inner
def _lateness(hour: float, due: float, tolerance: float) -> float:
    return hour - due + PENALTY.breach_hours if hour > due + tolerance else 0.0


@inner
def _serve(tables: Tables, now: Floats, asset: int, kind: int, hour: float) -> float:
    """Reset the asset's clocks, all of them for a kind below zero, and give how late that was."""
    member, late = tables.member[asset], 0.0
    line = now[member, LINE]
    if line - tables.slope[asset] * hour < tables.floor[asset]:
        due = (line - tables.floor[asset]) / tables.slope[asset]
        late += _lateness(hour, max(due, now[member, SERVED]), 0.0)
    for clock in range(now.shape[1] - 2):
        if kind < 0 or tables.resets[kind, clock]:
            last_reset = now[member, clock]
            late += _lateness(hour, max(last_reset + tables.limit[asset, clock], 0.0), SECOND)
            line += tables.rate[asset, clock] * (hour - last_reset)
            now[member, clock] = hour
    now[member, LINE] = line
    now[member, SERVED] = hour
    return late


@inner
def _step(
    tables: Tables, now: Floats, train: int, job: int, paid_until: float, revenue: float, late: float
) -> tuple[float, float, float]:
    asset, kind, point = asset_of(job), kind_of(job), point_of(job)
    hour = tables.edges[point]
    if hour > paid_until:
        revenue += _revenue(tables, now, train, paid_until, point)
        paid_until = hour
    if tables.stops[kind]:
        paid_until = max(paid_until, hour + tables.duration[asset, kind])
    return paid_until, revenue, late + _serve(tables, now, asset, kind, hour)


@inner
def _finish(
    tables: Tables, now: Floats, train: int, paid_until: float, revenue: float, late: float
) -> tuple[float, float]:
    last = len(tables.edges) - 1
    revenue += _revenue(tables, now, train, paid_until, last)
    for member in range(tables.train_size[train]):
        late += _serve(tables, now, tables.members[train, member], -1, tables.edges[last])
    return revenue, late


@inner
def _before(trace: Trace, position: int) -> tuple[float, float, float]:
    if position == 0:
        return 0.0, 0.0, 0.0
    return trace.paid_until[position - 1], trace.revenue[position - 1], trace.late[position - 1]


@inner
def record(tables: Tables, trace: Trace, train: int, jobs: Ints, count: int, first: int) -> None:
    """Write the trace of a plan, from a position on."""
    _rewind(tables, trace, train, jobs, first)
    paid_until, revenue, late = _before(trace, first)
    for position in range(first, count):
        paid_until, revenue, late = _step(tables, trace.now, train, jobs[position], paid_until, revenue, late)
        trace.paid_until[position], trace.revenue[position], trace.late[position] = paid_until, revenue, late
        member = tables.member[asset_of(jobs[position])]
        for column in range(trace.now.shape[1]):
            trace.state[position, column] = trace.now[member, column]
    trace.revenue[count], trace.late[count] = _finish(tables, trace.now, train, paid_until, revenue, late)


@inner
def _as_traced(trace: Trace, member: int, position: int) -> bool:
    for clock in range(trace.now.shape[1] - 2):
        if trace.now[member, clock] != trace.state[position, clock]:
            return False
    return True


@inner
def change(
    tables: Tables, trace: Trace, train: int, jobs: Ints, count: int, first: int, last: int, patch: Ints
) -> tuple[float, float]:
    """What revenue and lateness would gain if the patch replaced the jobs from `first` to before `last`.

    The pass ends as soon as every clock is as it was, since the rest is then the same.
    """
    _rewind(tables, trace, train, jobs, first)
    paid_until, revenue, late = _before(trace, first)
    differing = 0
    for index in range(last - first + len(patch)):
        job = jobs[first + index] if index < last - first else patch[index - last + first]
        member = tables.member[asset_of(job)]
        differing += not trace.differs[member]
        trace.differs[member] = True
    for position in range(last - len(patch), count):
        job = jobs[position] if position >= last else patch[position - last + len(patch)]
        paid_until, revenue, late = _step(tables, trace.now, train, job, paid_until, revenue, late)
        if position < last:
            continue
        member = tables.member[asset_of(job)]
        if trace.differs[member] and _as_traced(trace, member, position):
            trace.differs[member] = False
            differing -= 1
        if differing == 0 and paid_until == trace.paid_until[position]:
            return revenue - trace.revenue[position], late - trace.late[position]
    revenue, late = _finish(tables, trace.now, train, paid_until, revenue, late)
    return revenue - trace.revenue[count], late - trace.late[count]
