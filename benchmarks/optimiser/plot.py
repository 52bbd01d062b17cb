"""Profit and bound over time, a panel for each case."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.optimiser.tables import Rows, best_profit

_STYLES = {"auto": ("#0072b2", "o"), "milp": ("#d55e00", "s"), "cp-sat": ("#009e73", "^")}
_COLUMNS = 4


def plot(rows: Rows, path: Path) -> None:
    names = list(dict.fromkeys(trial.name for trial, _ in rows))
    columns, lines = min(len(names), _COLUMNS), math.ceil(len(names) / _COLUMNS)
    figure = Figure(figsize=(max(3.8 * columns, 6), 2.8 * lines + 0.8), layout="constrained")
    panels = {name: figure.add_subplot(lines, columns, index + 1) for index, name in enumerate(names)}
    legend, longest = {}, max(0.1, *(record.seconds for _, record in rows))
    for trial, record in rows:
        panel, best = panels[trial.name], best_profit(trial, rows)
        panel.set_title(trial.name, fontsize=9)
        if not best:
            continue
        colour, marker = _STYLES[trial.engine]
        for what, curve, dashes in (("profit", record.profits, "-"), ("bound", record.bounds, "--")):
            if curve:
                seconds = [max(second, 0.01) for second, _ in curve] + [record.seconds]
                percent = [100 * (value - best) / abs(best) for _, value in (*curve, curve[-1])]
                (legend[f"{trial.engine}: {what}"],) = panel.step(
                    seconds, percent, dashes, where="post", color=colour, marker=marker, markevery=[-1]
                )
        panel.set_xscale("log")
        panel.set_yscale("symlog", linthresh=0.01)
        panel.set(
            xlim=(0.01, 1.5 * longest), ylim=(-30, 30), yticks=[-10, -1, -0.1, -0.01, 0, 0.01, 0.1, 1, 10]
        )
        panel.yaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter("")
        panel.grid(alpha=0.3, visible=True)
    figure.supxlabel("Seconds")
    figure.supylabel("% above the best profit")
    figure.legend(
        legend.values(), legend, loc="outside upper center", ncols=3 * min(columns, 2), frameon=False
    )
    figure.savefig(path, dpi=110)
