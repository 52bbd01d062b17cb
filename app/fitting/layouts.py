"""The tables of records, and the one that maps an export's own names to theirs."""

from app.exchange.cells import Column
from app.exchange.layouts import ASSET_NAMES, ROW_ZONE, STATUS, Layout

_ASSET = Column("asset", "text", "An asset of the case", required=True, aliases=ASSET_NAMES)
_METER = Column(
    "running_hours",
    "number",
    "The asset's hour meter at the time. Empty: not read",
    measure="hours",
    aliases=("run_hours", "operating_hours", "hour_meter"),
)

HISTORY = Layout(
    "history",
    "A row for each task that was done. It needs a start, an end or both",
    (
        _ASSET,
        Column(
            "task", "text", "A task of the catalogue. Empty: a repair on the spot", True, aliases=("task_id",)
        ),
        Column("start", "time", "When it started", aliases=("actual_start",)),
        Column("end", "time", "When it ended", aliases=("actual_end", "actual_finish", "finish")),
        Column("failure", "flag", "Yes if a failure caused it. Empty: no", aliases=("failed",)),
        Column("failure_mode", "text", "The degradation mode that failed, or rul. Empty: the task tells"),
        _METER,
        Column("duration_hours", "number", "How long it took, where start or end is empty", measure="hours"),
        ROW_ZONE,
    ),
    strict=False,
    extras=(STATUS,),
    statuses=("finished", "started", "overrun"),
)
MEASUREMENTS = Layout(
    "measurements",
    "A row for each measurement of an asset's efficiency",
    (
        _ASSET,
        Column(
            "observed_at", "time", "When it was taken", required=True, aliases=("timestamp", "date", "time")
        ),
        Column("goodness", "number", "Such as 0.82 or 82 %", True, "fraction", aliases=("efficiency",)),
        _METER,
        Column("running", "flag", "Yes if the train was running, and no if it stood. Empty: not known"),
        ROW_ZONE,
    ),
    strict=False,
)
MAPPING = Layout(
    "mapping",
    "A row for each of your own column names and codes",
    (
        Column(
            "field", "word", "The word column, or our name of the column that holds the code", required=True
        ),
        Column("theirs", "text", "Your column name or code. A * stands for every other code", required=True),
        Column("ours", "text", "What it is read as. Empty: as nothing", required=True),
    ),
)
RECORD_LAYOUTS = (HISTORY, MEASUREMENTS, MAPPING)
