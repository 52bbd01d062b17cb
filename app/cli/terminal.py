"""What `fleetplan solve` shows a person, on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.table import Table

from models import Progress, Result
from models.result import OnProgress

_SHOWN_VIOLATIONS = 5

console = Console(stderr=True, markup=False, highlight=False, emoji=False)


@contextmanager
def progress_bar(seconds: float) -> Iterator[OnProgress]:
    columns = [bars.SpinnerColumn(), bars.BarColumn(20), bars.TextColumn("{task.description}", markup=False)]
    with bars.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting (the first run compiles the search)", total=seconds)

        def show(progress: Progress) -> None:
            figures = f"profit {_money(progress.best_profit)}, bound {_money(progress.bound)}"
            text = f"{progress.seconds:.0f} s, {progress.stage}: {figures}"
            bar.update(task, completed=progress.seconds, description=text)

        yield show


def print_summary(result: Result) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_row("Outcome", result.outcome)
    table.add_row("Tasks", str(len(result.tasks)))
    table.add_row("Profit", _money(result.profit))
    if result.valid:
        table.add_row("Proven gap", _share(result.gap_money, result.gap))
        for name, baseline in result.baselines.items():
            note = ", which breaks a rule" if baseline.violations else ""
            table.add_row(f"Gain over {name}", _share(baseline.gain, baseline.improvement) + note)
    console.print(table)
    notes = [result.message]
    for reason in result.reasons:
        notes += [reason.message, *(f"  Cure: {cure}" for cure in reason.cures)]
    notes += [violation.message for violation in result.violations[:_SHOWN_VIOLATIONS]]
    for note in filter(None, dict.fromkeys(notes)):
        console.print(note, soft_wrap=True)


def _money(amount: float | None) -> str:
    return "none" if amount is None else f"{amount:,.0f}"


def _share(amount: float | None, fraction: float | None) -> str:
    return _money(amount) + ("" if fraction is None else f" ({100 * fraction:.3g} %)")
