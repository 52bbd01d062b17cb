"""Proposes random edits. The tables of moves and their weights are in `params`."""

from models.plant.fleet import Ints
from models.runtime.kernel import inner
from models.search.edit import Edit, add, drop
from models.search.jobs import asset_of, first_from, kind_of, point_from, point_near, point_of
from models.search.params import MOVE, MOVES, PLACES, REWORKS, SCOPES, SLIDES, SWAPS, TARGETS
from models.search.rng import Rng, below, chance, choose, stride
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
def _pick(tables: Tables, rng: Rng, jobs: Ints, count: int) -> int:
    """A job; more often one that stops the train, since washes can be many and matter little."""
    position = below(rng, count)
    if chance(rng) < MOVE.prefer_stop:
        for _ in range(MOVE.stop_tries):
            if tables.stops[kind_of(jobs[position])]:
                break
            position = below(rng, count)
    return position


@inner
def _neighbour(tables: Tables, rng: Rng, jobs: Ints, count: int, position: int) -> int:
    """A job that stops the train, a few stops earlier or later. Failing that, the first or last job."""
    steps = stride(rng, MOVE.neighbours)
    way, left, point = (1 if steps > 0 else -1), abs(steps), point_of(jobs[position])
    while left > 0 and 0 <= position + way < count:
        position += way
        if point_of(jobs[position]) != point and tables.stops[kind_of(jobs[position]) % tables.kinds]:
            point, left = point_of(jobs[position]), left - 1
    return position


@inner
def _anywhere(tables: Tables, rng: Rng, kind: int) -> int:
    first, last, place = tables.span[kind, 0], tables.span[kind, 1], choose(rng, PLACES)
    if place == PLACES.landmark:
        return int(tables.landmarks[below(rng, len(tables.landmarks))])
    if place == PLACES.any_point:
        return int(first + below(rng, last - first))
    return point_near(tables, tables.edges[first] + chance(rng) * (tables.edges[last] - tables.edges[first]))


@inner
def _target(tables: Tables, rng: Rng, jobs: Ints, count: int, position: int) -> int:
    """Where a job might do better: nearby, with another stop, against its end or start, or anywhere."""
    job, target, points = jobs[position], choose(rng, TARGETS), len(tables.edges) - 1
    kind = kind_of(job) % tables.kinds
    if target == TARGETS.nearby:
        return min(max(point_of(job) + stride(rng, points // MOVE.shift_parts + 2), 0), points - 1)
    if target == TARGETS.anywhere:
        return _anywhere(tables, rng, kind)
    other = jobs[_neighbour(tables, rng, jobs, count, position)]
    start = tables.edges[point_of(other)]
    if target == TARGETS.with_another_stop:
        return point_of(other)
    if target == TARGETS.after_another_stop:
        return point_from(
            tables, start + tables.duration[asset_of(other), kind_of(other) % tables.kinds] - 1e-6
        )
    return max(point_from(tables, start - tables.duration[asset_of(job), kind] + 1e-6) - 1, 0)


@inner
def _rework(tables: Tables, edit: Edit, rng: Rng, jobs: Ints, count: int) -> None:
    """Shift, drop, copy or change the kind of a stop, of part of it, or of one job."""
    position = _pick(tables, rng, jobs, count)
    first, last = _stop_around(jobs, count, position)
    scope, rework = choose(rng, SCOPES), choose(rng, REWORKS)
    if scope == SCOPES.one_job:
        first, last = position, position + 1
    point, new_kind = point_of(jobs[position]), -1
    if rework not in (REWORKS.drop, REWORKS.change_kind):
        point = _target(tables, rng, jobs, count, position)
    if rework in (REWORKS.change_kind, REWORKS.shift_and_change_kind):
        new_kind = below(rng, tables.kinds)
    for other in range(first, last):
        asset, kind = asset_of(jobs[other]), kind_of(jobs[other])
        if scope == SCOPES.same_kind and kind != kind_of(jobs[position]):
            continue
        if scope == SCOPES.random_half and other != position and chance(rng) < 0.5:
            continue
        if (rework == REWORKS.copy or drop(tables, edit, jobs, other)) and rework != REWORKS.drop:
            add(tables, edit, asset, kind % tables.kinds if new_kind < 0 else new_kind, point)


@inner
def _insert(tables: Tables, edit: Edit, rng: Rng, train: int, jobs: Ints, count: int) -> None:
    """Add one kind of job on one asset, on some or on all."""
    kind, train_size = below(rng, tables.kinds), tables.train_size[train]
    if count and chance(rng) < MOVE.join_stop:
        point = point_of(jobs[_pick(tables, rng, jobs, count)])
        share = 0.0 if chance(rng) < MOVE.join_alone else 0.5
    else:
        point = _anywhere(tables, rng, kind)
        alone = MOVE.new_stop_alone if tables.stops[kind] else MOVE.online_alone
        share = 0.0 if chance(rng) < alone else min(MOVE.share_spread * chance(rng), 1.0)
    sure = below(rng, train_size)
    for member in range(train_size):
        if member == sure or (share > 0 and chance(rng) < share):
            add(tables, edit, tables.members[train, member], kind, point)


@inner
def _swap(tables: Tables, edit: Edit, rng: Rng, jobs: Ints, count: int) -> None:
    """Two stops trade places, or the jobs of one or two assets in them do."""
    one = _pick(tables, rng, jobs, count)
    two = _neighbour(tables, rng, jobs, count, one)
    scope = choose(rng, SWAPS)
    second = asset_of(jobs[two]) if scope == SWAPS.two_assets else -1
    for position, other in ((one, two), (two, one)):
        first, last = _stop_around(jobs, count, position)
        for member in range(first, last):
            asset = asset_of(jobs[member])
            chosen = scope == SWAPS.all_assets or asset in (asset_of(jobs[one]), second)
            if chosen and drop(tables, edit, jobs, member):
                add(tables, edit, asset, kind_of(jobs[member]), point_of(jobs[other]))


@inner
def _slide(tables: Tables, edit: Edit, rng: Rng, jobs: Ints, count: int) -> None:
    """Shift a run of stops by the same time, or the run's far end by less."""
    one = _pick(tables, rng, jobs, count)
    two, run = _neighbour(tables, rng, jobs, count, one), choose(rng, SLIDES)
    if run != SLIDES.to_a_neighbour:
        two = count - 1 if run == SLIDES.to_the_end else _pick(tables, rng, jobs, count)
    first, last = _stop_around(jobs, count, min(one, two))[0], _stop_around(jobs, count, max(one, two))[1]
    point = point_of(jobs[one])
    start, reach = tables.edges[point], tables.edges[point_of(jobs[two])] - tables.edges[point]
    points = len(tables.edges) - 1
    shift = tables.edges[min(max(point + stride(rng, points // MOVE.slide_parts + 2), 0), points - 1)] - start
    taper = 1.0 / reach if reach != 0 and chance(rng) < MOVE.taper else 0.0
    only = asset_of(jobs[one]) if chance(rng) < MOVE.slide_alone else -1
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
def _respace(tables: Tables, edit: Edit, rng: Rng, train: int, jobs: Ints, count: int) -> None:
    """Lay the stops of one kind out evenly over a stretch, one more or fewer, with a second kind between.

    No small step leads from five overhauls to six.
    """
    one, two = _pick(tables, rng, jobs, count), _pick(tables, rng, jobs, count)
    major, minor = kind_of(jobs[one]) % tables.kinds, kind_of(jobs[two]) % tables.kinds
    begin, end = point_of(jobs[one]), len(tables.edges) - 1
    if tables.temperature_scale[train, minor] >= tables.temperature_scale[train, major]:
        minor = -1
    first, found, wanted, point = (
        first_from(jobs, count, begin + 1),
        0,
        abs(stride(rng, MOVE.respace_stops)),
        begin,
    )
    for position in range(first, count):
        if kind_of(jobs[position]) == major and point_of(jobs[position]) != point:
            point = point_of(jobs[position])
            if found == wanted:
                end = point
                break
            found += 1
    alone = MOVE.respace_alone if tables.stops[major] else MOVE.online_alone
    only = asset_of(jobs[one]) if chance(rng) < alone else -1
    for position in range(first, first_from(jobs, count, end)):
        if kind_of(jobs[position]) in (major, minor) and only in (-1, asset_of(jobs[position])):
            drop(tables, edit, jobs, position)
    parts = 1 if minor < 0 else 1 + below(rng, MOVE.most_parts)
    gaps = max(found + below(rng, 3), 1) * parts
    extra = (chance(rng) - MOVE.last_gap_shift) * MOVE.last_gap_spread
    step = (tables.edges[end] - tables.edges[begin]) / (gaps + extra)
    for gap in range(1, gaps):
        point = point_near(tables, tables.edges[begin] + gap * step)
        for member in range(tables.train_size[train]):
            if only in (-1, tables.members[train, member]):
                add(tables, edit, tables.members[train, member], minor if gap % parts else major, point)


@inner
def propose(tables: Tables, edit: Edit, rng: Rng, train: int, jobs: Ints, count: int) -> None:
    move = choose(rng, MOVES)
    if count == 0 or move == MOVES.insert:
        _insert(tables, edit, rng, train, jobs, count)
    elif move == MOVES.rework:
        _rework(tables, edit, rng, jobs, count)
    elif move == MOVES.swap:
        _swap(tables, edit, rng, jobs, count)
    elif move == MOVES.slide:
        _slide(tables, edit, rng, jobs, count)
    else:
        _respace(tables, edit, rng, train, jobs, count)
