from fastapi import Response

from app.cases.service import lock_case
from app.errors import Conflict
from app.http.routing import Db, new_router
from app.plans import replans, service
from app.solves.views import Solve, accepted
from models.rolling import Plan

router = new_router("plans")


@router.get("/cases/{id}/schedule")
def get_plan(id: str, session: Db) -> Plan:
    """The current plan. Its tasks, missed work and violations are as of the case's newest version."""
    return service.live_plan(session, id)[1]


@router.post("/cases/{id}/replan", status_code=202)
def replan(id: str, session: Db, response: Response) -> Solve:
    """Solve from the current plan with the last options, moving little: after an edit of the case, say."""
    row = lock_case(session, id)
    if row.plan_id is None:
        raise Conflict("The case has no plan yet: solve it first")
    state = service.load_state(session, row)
    solve = replans.replan(session, row, state.case, state.stored.ledger)
    return accepted(session, solve, response)
