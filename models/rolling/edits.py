"""A planner's upload: which of its figures are the planner's own word, and which only copy an export.

An export is a stored version that has the upload's `start`. A figure that is the same in an export was not
edited, so what stood behind it stays, and so do the readings and work since.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from models.case import Asset, Case, Pin
from models.result import InputWarning
from models.rolling.clocks import Catalogue, Clocks
from models.rolling.entries import WorkEntry
from models.rolling.events import WorkReport
from models.rolling.history import Entered, Given, History
from models.rolling.intake import Intake
from models.rolling.ledger import Fold, GivenPin, Ledger
from models.rolling.names import NOUNS, Names, Renaming, between, evident_names, ids_of
from models.rolling.plan import Plan

_SAME_AGE = 1e-4  # days
_Ages = tuple[float, ...] | None


class Export(NamedTuple):
    version: int
    case: Case


@dataclass(frozen=True)
class Edit:
    case: Case
    ledger: Ledger
    warnings: list[InputWarning]


def begin(case: Case, version: int = 0) -> Ledger:
    """The ledger of a case to which nothing has happened."""
    entered = Entered(as_of=case.start, version=version)
    empty = Ledger(clock=case.start, opened=case.start, start=entered, edited=version)
    return _Upload(case, entered, empty, []).ledger()


def fitted(ledger: Ledger, case: Case, version: int | None) -> Ledger:
    """For a caller who keeps no versions: the one export is what the ledger comes to at the case's start."""
    if ledger.clock is None or case.start < ledger.clock:
        return begin(case)
    version = version or max([ledger.edited, *(entry.version + 1 for entry in ledger.entries)])
    if case.start > ledger.clock:
        ledger = ledger.but(clock=case.start, start=Entered(as_of=case.start, version=version))
    known = case.model_copy(update={"assets": [own for own in case.assets if own.id in ledger.histories]})
    knows = Catalogue(known).knows
    current = Fold(known, ledger.but(pinned=[own for own in ledger.pinned if knows(*own.pin.key[:2])])).case()
    return _edited(current, case, version, ledger, [Export(version, current)], None).ledger


def rename(case: Case, version: int, ledger: Ledger, names: Names) -> Edit:
    """`version` is the one that this makes. The ledger needs all its reports."""
    case = names.in_case(case)
    histories = {}
    for asset, history in ledger.histories.items():
        modes = {mode: _renamed(given, names) for mode, given in history.modes.items()}
        histories[names.assets.get(asset, asset)] = History(modes=modes, life=_renamed(history.life, names))
    ledger = ledger.but(
        histories=histories,
        pinned=[given.model_copy(update={"pin": names.in_job(given.pin)}) for given in ledger.pinned],
        entries=[entry.renamed(names) for entry in ledger.entries],
        renamings=[*ledger.renamings, Renaming(version=version, names=names)],
    )
    return Edit(case, ledger.refolded(case), [])


def _renamed(given: Given, names: Names) -> Given:
    return given.model_copy(update={"under_way": [names.tasks.get(task, task) for task in given.under_way]})


def edit(
    case: Case, upload: Case, version: int, ledger: Ledger, exports: Sequence[Export], plan: Plan | None
) -> Edit:
    """Put the upload in place of what the planner had entered. `version` is the one that this makes.

    The ledger needs all its reports, and `plan` has the ids of `case`.
    """
    exports = [_with_names(export, between(ledger.renamings, export.version)) for export in exports]
    names = evident_names(case, upload, [export.case for export in exports])
    warnings = list(_name_warnings(case, upload, names, ledger))
    if names:
        step = rename(case, version, ledger, names)
        case, ledger, plan = step.case, step.ledger, plan and plan.renamed([names])
        exports = [_with_names(export, [names]) for export in exports]
    done = _edited(case, upload, version, ledger, exports, plan)
    return Edit(done.case, done.ledger, [*warnings, *_merge_warnings(upload, done.case, ledger, exports)])


def _with_names(export: Export, steps: Sequence[Names]) -> Export:
    for names in steps:
        export = Export(export.version, names.in_case(export.case))
    return export


def _edited(
    case: Case, upload: Case, version: int, ledger: Ledger, exports: Sequence[Export], plan: Plan | None
) -> Edit:
    read = _Upload(upload, Entered(as_of=upload.start, version=version), ledger, exports)
    after = read.ledger(case.pinned)
    if reports := list(read.reports(case)):
        intake = Intake(upload, version - 1, after, plan)
        intake.take(reports, [("edit", version, report.id) for report in reports])
        after = intake.ledger()
    folded = Fold(upload, after).case()
    return Edit(upload if _same_state(upload, folded) else folded, after, [])


class _Upload:
    def __init__(self, case: Case, entered: Entered, ledger: Ledger, exports: Sequence[Export]) -> None:
        self._case, self._entered, self._ledger = case, entered, ledger
        self._exports = [(version, Catalogue(export).assets) for version, export in reversed(exports)]
        self._exported_pins = [
            (version, {pin.key: pin for pin in export.pinned}) for version, export in exports
        ]
        self._reported = {work.key: work for work in ledger.work}
        exported = any(version >= ledger.start.version for version, _ in exports)
        self._same_start = case.start == ledger.start.as_of or (exported and case.start > ledger.start.as_of)

    def _older_than(self, entered: Entered) -> bool:
        """Whether this is an old export, from before the planner entered that."""
        return self._same_start and self._case.start < entered.as_of

    def ledger(self, pinned: Sequence[Pin] = ()) -> Ledger:
        """`pinned` are the pins of the version that the upload replaces."""
        case, ledger, same_start = self._case, self._ledger, self._same_start
        begun: dict[str, list[str]] = {asset.id: [] for asset in case.assets}
        for pin in case.pinned:
            if pin.start < case.start or pin.key in self._reported:
                begun[pin.asset].append(pin.task)
        histories = {asset.id: self._history(asset, begun[asset.id]) for asset in case.assets}
        after = ledger.but(
            start=ledger.start if same_start else self._entered,
            opened=min(ledger.opened, case.start) if ledger.entries else case.start,
            edited=self._entered.version,
            histories=histories,
            pinned=list(self._pins(pinned)),
            entries=[entry for entry in ledger.entries if entry.asset in histories],
        )
        return after.reclocked(ledger.now if same_start else None).refolded(case)

    def _history(self, asset: Asset, begun: list[str]) -> History:
        clocks, old = Clocks.of(asset, self._case.start), self._ledger.histories.get(asset.id)
        stamp = dict(self._entered) | {"under_way": begun, "first": not self._ledger.entries}
        modes = {
            mode: self._kept(asset, mode, old.modes.get(mode) if old else None, Given(**stamp, reset=reset))
            for mode, reset in clocks.reset.items()
        }
        life = clocks.life
        given = Given(
            **stamp, reset=life.restored if life else self._case.start, expires=life and life.expires
        )
        return History(modes=modes, life=self._kept(asset, None, old.life if old else None, given))

    def _kept(self, asset: Asset, mode: str | None, old: Given | None, new: Given) -> Given:
        """The figure that stands for one clock: a mode's, or with none the RUL's."""
        if old is None:
            return new
        ages, older = _ages(asset, mode), self._older_than(old)
        copies = (
            assets.get(asset.id) for version, assets in self._exports if older or version >= old.version
        )
        return old if any(copy and _same(ages, _ages(copy, mode)) for copy in copies) else new

    def _pins(self, shown: Collection[Pin]) -> Iterator[GivenPin]:
        """The upload's own, and those that a withdrawal could bring back."""
        case, catalogue = self._case, Catalogue(self._case)
        old, shown_keys = {given.pin.key: given for given in self._ledger.pinned}, {pin.key for pin in shown}
        for pin in case.pinned:
            given, work = old.pop(pin.key, None), self._reported.get(pin.key)
            copies = [version for version, pins in self._exported_pins if pin.key in pins]
            as_work_shows = bool(copies and pin.end and pin.start <= case.start)
            of_work = (work and not work.cancelled) or (as_work_shows and not given)
            if given and not given.removed and max(copies, default=-1) >= given.version:
                yield given.model_copy(update={"pin": pin})
            elif not of_work:
                yield GivenPin(**dict(self._entered), pin=pin)
        for key, given in old.items():
            exported = [key in pins for version, pins in self._exported_pins if version >= given.version]
            left_out = key in shown_keys and not self._older_than(given)
            removed = given.removed or left_out or (bool(exported) and all(exported))
            if catalogue.knows(*key[:2]) and (self._same_start or key[2] >= case.start):
                yield given.model_copy(update={"removed": removed})

    def reports(self, case: Case) -> Iterator[WorkReport]:
        """To remove the pin of work under way is to report it finished, and to move its end an overrun."""
        sent, catalogue = {pin.key: pin for pin in self._case.pinned}, Catalogue(self._case)
        for pin in case.pinned:
            work = self._reported.get(pin.key)
            if work is None or work.cancelled or not catalogue.knows(work.asset, work.task):
                continue
            copies = [pins.get(pin.key) for _, pins in self._exported_pins]
            now = self._case.start
            about = {"id": work.id, "asset": work.asset, "task": work.task, "observed_at": now}
            if (own := sent.get(pin.key)) is None:
                if copies and all(copies):
                    yield WorkReport.model_validate(
                        about | {"status": "finished" if now > work.start else "cancelled"}
                    )
            elif own.end and all(own.end != copy.end for copy in (pin, *copies) if copy):
                yield WorkReport.model_validate(about | {"status": "overrun", "end": own.end})


def _ages(asset: Asset, mode: str | None) -> _Ages:
    if mode is not None:
        return (asset.degradation[mode].age_days,) if mode in asset.degradation else None
    return (asset.rul.days, asset.rul.age_days, asset.rul.max_days) if asset.rul else None


def _same(first: _Ages, second: _Ages) -> bool:
    if first is None or second is None:
        return first is second
    return all(abs(a - b) <= _SAME_AGE for a, b in zip(first, second, strict=True))


def _same_ages(first: Asset, second: Asset) -> bool:
    return all(_same(_ages(first, mode), _ages(second, mode)) for mode in (None, *first.degradation))


def _same_state(upload: Case, folded: Case) -> bool:
    same_ages = all(map(_same_ages, upload.assets, folded.assets))
    return upload.start == folded.start and set(upload.pinned) == set(folded.pinned) and same_ages


def _name_warnings(case: Case, upload: Case, names: Names, ledger: Ledger) -> Iterator[InputWarning]:
    old, new = ids_of(case), ids_of(upload)
    reported = {
        "assets": {entry.asset for entry in ledger.entries},
        "tasks": {entry.task for entry in ledger.entries if isinstance(entry, WorkEntry)},
    }
    for part, ids in names:
        noun, place = NOUNS[part], "catalogue" if part == "tasks" else part
        positions = {name: position for position, name in enumerate(new[part])}
        for before, after in ids.items():
            message = f"The {noun} {after!r} is taken for {before!r} renamed, and keeps its history"
            yield InputWarning(loc=[place, positions[after], "id"], msg=message)
        for name in old[part]:
            if name in reported.get(part, ()) and name not in positions and name not in ids:
                message = (
                    f"The {noun} {name!r} has left the case with its orders. If it only has a new id, "
                    "upload the last version again and use POST /v1/cases/{id}/rename"
                )
                yield InputWarning(loc=[place], msg=message)


def _merge_warnings(
    upload: Case, merged: Case, ledger: Ledger, exports: Sequence[Export]
) -> Iterator[InputWarning]:
    if merged.start != upload.start:
        message = (
            f"The upload is as of {upload.start.isoformat()}. Readings and work are kept, so the "
            f"case is as of {merged.start.isoformat()}. To begin anew, add ?forget_events=true"
        )
        yield InputWarning(loc=["start"], msg=message)
    elif merged is not upload:
        for position, (sent, kept) in enumerate(zip(upload.assets, merged.assets, strict=True)):
            if not _same_ages(sent, kept):
                message = f"The ages or the RUL of {sent.id} follow its readings and work, not the upload"
                yield InputWarning(loc=["assets", position], msg=message)
        if set(upload.pinned) != set(merged.pinned):
            yield InputWarning(
                loc=["pinned"], msg="The pins of reported work follow its reports, not the upload"
            )
    if exports and exports[-1].version < ledger.edited and max(upload.start, ledger.start.as_of) < ledger.now:
        message = (
            f"The case was edited in version {ledger.edited}, after this export. Its ages, RULs and pins "
            "stay, but any other difference is replaced"
        )
        yield InputWarning(loc=[], msg=message)
