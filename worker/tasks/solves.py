from celery import shared_task

from app.solves.service import SOLVE_TASK
from worker.lanes import get_lanes


@shared_task(name=SOLVE_TASK)
def solve(solve_id: str) -> None:
    """Claim what is due, oldest first.

    The task returns once the solver has started, so no solve outlasts the broker's visibility timeout,
    and a message that comes twice finds nothing to claim.
    """
    get_lanes().fill()
