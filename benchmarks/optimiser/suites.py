"""The trials of each suite. A quick suite is a few short ones."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, get_args

from benchmarks import cases
from benchmarks.optimiser.trial import Engine, Target, Trial
from models import Case, SolveOptions
from models.demo import demo_case

_ANY = "-any"  # ends the name of a stored case that is solved with free starts, if it has a grid too
# Seconds, and percent below the best known profit and of proven gap.
_TARGETS = {
    "weekly-check": (5, 0, 0.01),
    "eight-weekly-check": (5, 0, 0.01),
    "platform": (10, 0.005, 0.1),
    "weekly-fleet": (30, 0.02, 0.2),
    "fleet-25-any": (30, 0.005, 0.1),
    "fleet-100-any": (30, 0.005, 0.1),
    "fleet-100-tight-any": (60, 0.02, 0.5),
    "fleet-25-risk": (30, 0.005, 0.2),
    "fleet-25-curved": (30, 0.005, 0.2),
    "fleet-25-spares": (30, 0.005, 0.2),
    "fleet-24-standby": (30, 0.005, 0.5),
    "field-12": (30, 0.005, 0.5),
    "field-96": (60, 0.005, 0.5),
    "periodic-5-2-1": (10, 0, 0.002),
    "periodic-10-10-1": (10, 0, 0.002),
    "periodic-30-10-5-1": (10, 0, 0.002),
    "replacement-100": (60, 0, 0.01),
    "replacement-125": (60, 0, 0.01),
    "fleet-1": (5, 0.01, 0.01),
    "fleet-5": (10, 0.005, 0.15),
    "fleet-25": (30, 0.005, 0.1),
    "fleet-100": (10, 0.005, 0.025),
    "fleet-25-floor": (30, 0.005, 0.2),
    "fleet-25-product": (30, 0.005, 0.2),
    "fleet-10-half-year": (30, 0.02, 1),
    "fleet-100-tight": (60, 0.05, 1),
    "fleet-100-daily": (300, 0.01, 1),
    "fleet-1000": (300, 0.01, 0.15),
}


def _stored(name: str, seconds: float, target: Target | None = None, engine: Engine = "auto") -> Trial:
    stem = name.removesuffix(_ANY)
    entry = cases.read("index")[stem]
    given = (entry["options"] if stem == name else {}) | {"time_limit_s": seconds}
    if target and target.gap < SolveOptions().gap:
        given["gap"] = target.gap
    options = SolveOptions(**given)
    known = ["best_known", "best_known_any"] if options.starts == "any" else ["best_known"]
    return Trial(
        name=name,
        case=Case.model_validate_json(cases.path(stem).read_bytes()),
        options=options,
        best_known=max(entry[key] for key in known if key in entry),
        target=target,
        engine=engine,
    )


def targets(quick: bool) -> Iterator[Trial]:
    """The stored cases against their targets. A solve that has met both is stopped after 30 s."""
    for name in ("weekly-check", "fleet-1", "fleet-5") if quick else _TARGETS:
        seconds, below, gap = _TARGETS[name]
        yield _stored(name, seconds, target=Target(below=below / 100, gap=gap / 100))


def rivals(quick: bool) -> Iterator[Trial]:
    """`auto` beside CP-SAT on the same cores, with free starts and on a grid. `milp` needs the grid."""
    seconds = {"fleet-5-any": 60, "fleet-25-any": 60, "fleet-100-any": 180}
    seconds |= dict.fromkeys(("replacement-100", "fleet-1", "fleet-5", "fleet-25"), 30)
    for name, engine in product(("fleet-5-any", "fleet-1") if quick else seconds, get_args(Engine)):
        if engine != "milp" or not name.endswith(_ANY):
            yield _stored(name, 5 if quick or engine == "auto" else seconds[name], engine=engine)


def gains(quick: bool) -> Iterator[Trial]:
    """What plans with free starts earn over the baselines, on the stored fleets."""
    names = ["platform", "fleet-25-any", "fleet-100-any", "fleet-100-tight-any", "fleet-25-curved"]
    names += ["fleet-25-risk", "fleet-25-spares", "fleet-24-standby", "field-12", "field-96"]
    for name in names[:1] if quick else names:
        yield _stored(name, 3 if quick else 20)


def paper(quick: bool) -> Iterator[Trial]:
    """The paper's experiments, on synthetic fleets. As there, uniform grids get short horizons."""
    methods = "hierarchical", "full_space_nonuniform"
    runs = [*product(methods, (1, 5, 25, 100), (1440, 2880), (3, 6))]
    runs += product(["full_space_uniform"], (1, 5, 10), (180,), (3, 6))
    for method, assets, days, hours in (
        [run for run in runs if run[1::2] == (5, 6) and run[2] < 2880] if quick else runs
    ):
        options = {"method": method, "scheduling_slot_hours": hours, "time_limit_s": 2 + assets / 25}
        name = f"{method}, {assets} assets, {days} d, {hours} h"
        yield Trial(name=name, case=demo_case(assets, 0, days), options=SolveOptions.model_validate(options))


def scaling(quick: bool) -> Iterator[Trial]:
    """Ever larger fleets, each until a gap of 0.2 % is proven."""
    for assets in (10, 25) if quick else (25, 100, 300, 1000):
        options = SolveOptions(gap=0.002, time_limit_s=3 + 0.06 * assets)
        yield Trial(name=f"{assets} assets", case=demo_case(assets), options=options)


def plants(quick: bool) -> Iterator[Trial]:
    """Copies of a field with all of a real plant's rules, each until a gap of 1 % is proven."""
    field = cases.read("field-12" if quick else "field-96")
    shift = {"from": "2027-01-01T06:00", "to": "2027-01-01T20:00", "repeat": "daily"}
    crews = [
        crew | {"size": 0, "calendar": [shift | {"size": crew["size"]}]}
        if crew["id"] == "operators"
        else crew
        for crew in field["crews"]
    ]
    runs = [("", field, 1), (", daily shifts", field | {"crews": crews}, 1), ("", field, 3), ("", field, 10)]
    for variant, data, count in runs[:2] if quick else runs:
        case = _copies(data, count)
        options = SolveOptions(gap=0.01, time_limit_s=0.625 * len(case.assets))
        yield Trial(name=f"{len(case.assets)} assets{variant}", case=case, options=options)


def _copies(field: dict[str, Any], count: int) -> Case:
    """They share crews and spares, which grow alike."""

    def copied(name: str, *references: str) -> list[Any]:
        return [
            each | {key: _numbered(each[key], copy) for key in ("id", *references)}
            for copy in range(count)
            for each in field[name]
        ]

    crews = [crew | {"size": count * crew["size"]} for crew in field["crews"]]
    spares = [spare | {"stock": count * spare["stock"]} for spare in field["spares"]]
    parts = {
        "trains": copied("trains"),
        "sites": copied("sites", "trains"),
        "assets": copied("assets", "train"),
    }
    return Case.model_validate(field | parts | {"crews": crews, "spares": spares})


def _numbered(ids: str | list[str], copy: int) -> str | list[str]:
    return f"{ids}/{copy}" if isinstance(ids, str) else [f"{each}/{copy}" for each in ids]


def largest(quick: bool) -> Iterator[Trial]:
    """The most assets that a case may have, with a short time limit and a longer one."""
    assets = 300 if quick else 10_000
    for seconds in (5,) if quick else (5, 60):
        options = SolveOptions(time_limit_s=seconds)
        yield Trial(name=f"{assets} assets, {seconds} s", case=demo_case(assets), options=options)


def variety(quick: bool) -> Iterator[Trial]:
    """Other seeds. `events` adds calendars, pins and blackouts, and `varied` each asset's own durations."""
    runs = [(25, 1, "events"), (25, 2, "events floor"), (25, 3, "events product"), (25, 7, "varied")]
    runs += [(100, 4, ""), (100, 5, "events"), (100, 6, "events tight varied")]
    for assets, seed, flags in runs[:1] if quick else runs:
        features: dict[str, Any] = dict.fromkeys(flags.split(), True)
        options = SolveOptions(time_limit_s=3 if quick else 8 + 0.12 * assets)
        name = ", ".join([f"{assets} assets", f"seed {seed}", *features])
        yield Trial(name=name, case=demo_case(assets, seed, **features), options=options)


SUITES: dict[str, Callable[[bool], Iterator[Trial]]] = {
    suite.__name__: suite for suite in (targets, rivals, gains, paper, scaling, plants, largest, variety)
}
