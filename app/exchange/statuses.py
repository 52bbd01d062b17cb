"""The status of work, as planners, Maximo and SAP write it."""

import re
from typing import Literal

from app.exchange.headers import key

Status = Literal["cancelled", "finished", "overrun", "started", "planned"]

_WORDS: dict[Status, str] = {
    "cancelled": "cancelled canceled can canc deleted void rejected withdrawn kansellert avlyst storniert",
    "finished": "finished done complete completed comp closed close",
    "overrun": "overrun overrunning",
    "started": "started underway inprogress inprg ongoing",
    "planned": "planned pinned open scheduled notstarted approved released wappr appr wsch wmatl",
}
# An order in SAP has several at once, of which the first here counts.
_SAP: dict[str, Status] = {
    "dlfl": "cancelled",
    **dict.fromkeys(("clsd", "teco", "cnf"), "finished"),
    "pcnf": "started",
    **dict.fromkeys(("rel", "crtd"), "planned"),
}
_STATUSES = {word: status for status, words in _WORDS.items() for word in words.split()}


def status_of(text: str) -> Status | None:
    """None where it is not known. Of a phrase such as 'not yet done', no single word can be trusted."""
    if status := _STATUSES.get(key(text)):
        return status
    words = re.findall(r"\w+", text[:200].lower())
    if words and words[0] != "can" and _STATUSES.get(words[0]) == "cancelled":
        return "cancelled"
    codes = words if all(len(word) <= 4 and word not in ("no", "not") for word in words) else []
    return next((status for code, status in _SAP.items() if code in codes), None)
