"""Refusing a solve before it is queued."""

import models.options
from app.cases.service import check_size
from app.errors import Fault, Invalid
from app.settings import get_settings
from models import Case, SolveOptions
from models.grid import count_slots


def check_solvable(case: Case, options: SolveOptions) -> None:
    check_size(case)
    settings = get_settings()
    faults: list[Fault] = []
    if options.time_limit_s > settings.max_time_limit_s:
        faults.append((["time_limit_s"], f"The time limit is over {settings.limit('max_time_limit_s')}"))
    slots = count_slots(case, options)
    size = slots * len(case.assets) * len(case.catalogue)
    if slots > settings.max_slots:
        message = f"{slots} slots are over {settings.limit('max_slots')}: make the slots longer"
        faults.append((["scheduling_slot_hours"], message))
    elif options.engine == "milp" and size > settings.max_milp_size:
        message = (
            f"The MILP's size, {size} (assets x tasks x slots), is over {settings.limit('max_milp_size')}: "
            "use the engine auto, or longer slots"
        )
        faults.append((["engine"], message))
    named = {tuple(place) for place, _ in faults}
    faults += [
        fault
        for fault in getattr(models.options, "check_options", lambda *_: [])(case, options)
        if tuple(fault[0]) not in named
    ]
    if faults:
        raise Invalid.of(faults)
