"""Proposes random edits. A *stop* here is the jobs of a train that start at one point."""

from models.fleet import Ints
from models.kernel import inner
from models.search.dice import Dice, below, chance, stride
from models.search.edit import Edit, add, drop
from models.search.jobs import asset_of, first_from, kind_of, point_from, point_near, point_of
from models.search.tables import Tables


@inner
def _stop_around(jobs: Ints, count: int, position: int) -> tuple[int, int]:
    first, last, point = position, position + 1, point_of(jobs[position])
    while first > 0 and point_of(jobs[first - 1]) == point:
        first -= 1
    while last < count and point_of(jobs[last]) == point:
        last += 1
    return first, last


@inner
def _pick(tables: Tables, dice: Dice, jobs: Ints, count: int) -> int:
    """A job; more often one that stops the train, since washes can be many and matter little."""
    position = below(dice, count)
    if chance(dice) < 0.6:
        for _ in range(8):
            if tables.stops[kind_of(jobs[position])]:
                break
            position = below(dice, count)
    return position


@inner
def _neighbour(tables: Tables, dice: Dice, jobs: Ints, count: int, position: int) -> int:
    """A job that stops the train, a few stops earlier or later. Failing that, the first or last job."""
    steps = stride(dice, 4)
    way, left, point = (1 if steps > 0 else -1), abs(steps), point_of(jobs[position])
    while left > 0 and 0 <= position + way < count:
        position += way
        if point_of(jobs[position]) != point and tables.stops[kind_of(jobs[position]) % tables.kinds]:
            point, left = point_of(jobs[position]), left - 1
    return position


@inner
def _anywhere(tables: Tables, dice: Dice, kind: int) -> int:
    first, last, way = tables.span[kind, 0], tables.span[kind, 1], chance(dice)
    if way < 0.12:
        return int(tables.landmarks[below(dice, len(tables.landmarks))])
    if way < 0.25:
        return int(first + below(dice, last - first))
    return point_near(tables, tables.edges[first] + chance(dice) * (tables.edges[last] - tables.edges[first]))


@inner
def _target(tables: Tables, dice: Dice, jobs: Ints, count: int, position: int) -> int:
    """Where a job might do better: nearby, with another stop, against its end or start, or anywhere."""
    job, way, points = jobs[position], chance(dice), len(tables.edges) - 1
    kind = kind_of(job) % tables.kinds
    if way < 0.68:
        return min(max(point_of(job) + stride(dice, points // 8 + 2), 0), points - 1)
    if way < 0.76:
        return _anywhere(tables, dice, kind)
    other = jobs[_neighbour(tables, dice, jobs, count, position)]
    start = tables.edges[point_of(other)]
    if way < 0.92:
        return point_of(other)
    if way < 0.96:
        return point_from(
            tables, start + tables.duration[asset_of(other), kind_of(other) % tables.kinds] - 1e-6
        )
    return max(point_from(tables, start - tables.duration[asset_of(job), kind] + 1e-6) - 1, 0)


@inner
def _rework(tables: Tables, edit: Edit, dice: Dice, jobs: Ints, count: int) -> None:
    """Shift, drop, copy or change the kind of a stop, of part of it, or of one job."""
    position = _pick(tables, dice, jobs, count)
    first, last = _stop_around(jobs, count, position)
    scope, way = chance(dice), chance(dice)
    if scope < 0.35:
        first, last = position, position + 1
    point, new_kind = point_of(jobs[position]), -1
    if way < 0.62 or way > 0.92:
        point = _target(tables, dice, jobs, count, position)
    if 0.72 < way < 0.96:
        new_kind = below(dice, tables.kinds)
    for other in range(first, last):
        asset, kind = asset_of(jobs[other]), kind_of(jobs[other])
        if other != position and (
            (scope > 0.88 and kind != kind_of(jobs[position])) or (0.8 < scope <= 0.88 and chance(dice) < 0.5)
        ):
            continue
        if (way > 0.98 or drop(tables, edit, jobs, other)) and not 0.62 <= way <= 0.72:
            add(tables, edit, asset, kind % tables.kinds if new_kind < 0 else new_kind, point)


@inner
def _insert(tables: Tables, edit: Edit, dice: Dice, train: int, jobs: Ints, count: int) -> None:
    """Add one kind of job on one asset, on some or on all."""
    kind, seats = below(dice, tables.kinds), tables.seats[train]
    if count and chance(dice) < 0.45:
        point = point_of(jobs[_pick(tables, dice, jobs, count)])
        share = 0.0 if chance(dice) < 0.85 else 0.5
    else:
        point = _anywhere(tables, dice, kind)
        share = 0.0 if chance(dice) < (0.15 if tables.stops[kind] else 0.9) else min(3 * chance(dice), 1.0)
    sure = below(dice, seats)
    for seat in range(seats):
        if seat == sure or (share > 0 and chance(dice) < share):
            add(tables, edit, tables.members[train, seat], kind, point)


@inner
def _swap(tables: Tables, edit: Edit, dice: Dice, jobs: Ints, count: int) -> None:
    """Two stops trade places, or the jobs of one or two assets in them do."""
    one = _pick(tables, dice, jobs, count)
    two = _neighbour(tables, dice, jobs, count, one)
    scope = chance(dice)
    for position, other in ((one, two), (two, one)):
        first, last = _stop_around(jobs, count, position)
        for member in range(first, last):
            asset = asset_of(jobs[member])
            chosen = (
                scope < 0.4 or asset == asset_of(jobs[one]) or (scope > 0.75 and asset == asset_of(jobs[two]))
            )
            if chosen and drop(tables, edit, jobs, member):
                add(tables, edit, asset, kind_of(jobs[member]), point_of(jobs[other]))


@inner
def _slide(tables: Tables, edit: Edit, dice: Dice, jobs: Ints, count: int) -> None:
    """Shift a run of stops by the same time, or the run's far end by less."""
    one = _pick(tables, dice, jobs, count)
    two, way = _neighbour(tables, dice, jobs, count, one), chance(dice)
    if way < 0.35:
        two = count - 1 if way < 0.17 else _pick(tables, dice, jobs, count)
    first, last = _stop_around(jobs, count, min(one, two))[0], _stop_around(jobs, count, max(one, two))[1]
    point = point_of(jobs[one])
    start, reach = tables.edges[point], tables.edges[point_of(jobs[two])] - tables.edges[point]
    points = len(tables.edges) - 1
    shift = tables.edges[min(max(point + stride(dice, points // 64 + 2), 0), points - 1)] - start
    taper = 1.0 / reach if reach != 0 and chance(dice) < 0.25 else 0.0
    only = asset_of(jobs[one]) if chance(dice) < 0.15 else -1
    source = -1
    for position in range(first, last):
        job = jobs[position]
        if point_of(job) != source:
            source = point_of(job)
            hour = tables.edges[source]
            point = point_near(tables, hour + shift * (1 - taper * (hour - start)))
        if point != source and only in (-1, asset_of(job)) and drop(tables, edit, jobs, position):
            add(tables, edit, asset_of(job), kind_of(job), point)


@inner
def _respace(tables: Tables, edit: Edit, dice: Dice, train: int, jobs: Ints, count: int) -> None:
    """Lay the stops of one kind out evenly over a stretch, one more or fewer, with a second kind between.

    No small step leads from five overhauls to six.
    """
    one, two = _pick(tables, dice, jobs, count), _pick(tables, dice, jobs, count)
    major, minor = kind_of(jobs[one]) % tables.kinds, kind_of(jobs[two]) % tables.kinds
    begin, end = point_of(jobs[one]), len(tables.edges) - 1
    if tables.heat[train, minor] >= tables.heat[train, major]:
        minor = -1
    first, found, wanted, point = first_from(jobs, count, begin + 1), 0, abs(stride(dice, 16)), begin
    for position in range(first, count):
        if kind_of(jobs[position]) == major and point_of(jobs[position]) != point:
            point = point_of(jobs[position])
            if found == wanted:
                end = point
                break
            found += 1
    only = asset_of(jobs[one]) if chance(dice) < (0.1 if tables.stops[major] else 0.9) else -1
    for position in range(first, first_from(jobs, count, end)):
        if kind_of(jobs[position]) in (major, minor) and only in (-1, asset_of(jobs[position])):
            drop(tables, edit, jobs, position)
    parts = 1 if minor < 0 else 1 + below(dice, 3)
    gaps = max(found + below(dice, 3), 1) * parts
    step = (tables.edges[end] - tables.edges[begin]) / (gaps + (chance(dice) - 0.3) * 0.5)
    for gap in range(1, gaps):
        point = point_near(tables, tables.edges[begin] + gap * step)
        for seat in range(tables.seats[train]):
            if only in (-1, tables.members[train, seat]):
                add(tables, edit, tables.members[train, seat], minor if gap % parts else major, point)


@inner
def propose(tables: Tables, edit: Edit, dice: Dice, train: int, jobs: Ints, count: int) -> None:
    way = chance(dice)
    if count == 0 or way < 0.2:
        _insert(tables, edit, dice, train, jobs, count)
    elif way < 0.76:
        _rework(tables, edit, dice, jobs, count)
    elif way < 0.84:
        _swap(tables, edit, dice, jobs, count)
    elif way < 0.96:
        _slide(tables, edit, dice, jobs, count)
    else:
        _respace(tables, edit, dice, train, jobs, count)
