from pathlib import Path
from typing import Annotated

from fastapi import Query
from fastapi.responses import FileResponse, HTMLResponse

from app.errors import NotFound
from app.http.routing import Db, new_router
from app.solves.service import get_solve, result_of, solved_case
from app.web.report import REPORT_POLICY, STYLE_SOURCE, render_report
from models import Case
from models.demo import demo_case

router = new_router("web", prefix="")

_FILES = {path.name: path for path in (Path(__file__).parent / "static").iterdir()}
# Not left to the system's table, which on Windows may call a script plain text.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# A report that the page opens inherits this policy, hence the hash of its style sheet.
_PAGE_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' {STYLE_SOURCE}; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def _headers(policy: str) -> dict[str, str]:
    return {
        "Content-Security-Policy": policy,
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-cache",
    }


@router.get("/", include_in_schema=False)
def page() -> FileResponse:
    return static_file("index.html")


@router.get("/static/{name}", include_in_schema=False)
def static_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise NotFound(f"There is no file {name!r}")
    path = _FILES[name]
    return FileResponse(path, media_type=_MEDIA_TYPES.get(path.suffix), headers=_headers(_PAGE_POLICY))


@router.get("/v1/solves/{id}/report", response_class=HTMLResponse)
def get_report(id: str, session: Db) -> HTMLResponse:
    """One self-contained, printable page. While the solve runs, of the best so far."""
    solve = get_solve(session, id)
    result, case = result_of(solve), solved_case(session, solve)
    if solve.kind == "what_if":  # on paper, it must not pass for the plan
        case = case.model_copy(update={"name": f"{case.name} (what if: {solve.label or 'a copy'})"})
    return HTMLResponse(render_report(case, result), headers=_headers(REPORT_POLICY))


@router.get("/v1/demo", response_model_exclude_unset=True)
def get_demo(assets: Annotated[int, Query(ge=1, le=1000)] = 25) -> Case:
    """A synthetic case with seasonal prices, shutdowns, crew leave, blackouts and pins. Nothing is stored."""
    return demo_case(assets, events=True).model_copy(update={"name": f"Demo fleet of {assets}"})
