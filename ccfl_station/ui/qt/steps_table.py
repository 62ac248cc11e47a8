"""A run's steps, each with its measurements beneath it."""

import functools
import math
from collections.abc import Sequence

from PySide6.QtCore import QTimer

from ccfl_station.sequences.record import Measurement, StepResult, Verdict
from ccfl_station.ui.qt import shapes, theme, wording
from ccfl_station.ui.qt.language import Text, joined, tr, translate
from ccfl_station.ui.qt.shapes import Shape
from ccfl_station.ui.qt.table import Cell, Column, Row, Table


class StepsTable(Table):
    def __init__(self, selectable: bool = False) -> None:
        super().__init__(
            Column(tr("Step"), 15.7),
            Column(tr("Measurement")),
            Column(tr("Value"), 5.8, right=True),
            Column(tr("Limits"), 9.6, right=True),
            Column("", 4.8),
            Column(tr("Margin"), 4.1, right=True),
            selectable=selectable,
            nested=True,
        )

    def show_steps(self, steps: Sequence[StepResult]) -> None:
        self.collapseAll()
        self.show_rows([finished_row(step) for step in steps])

    def reveal(self, index: int) -> None:
        def scroll() -> None:
            if item := self.topLevelItem(index):
                self.scrollToItem(item, Table.ScrollHint.PositionAtTop)

        self.item(index).setExpanded(True)
        QTimer.singleShot(0, self, scroll)  # once the page around it has been laid out


def waiting_row(name: str, title: str) -> Row:
    return Row([wording.marked(wording.step_title(name, title), Shape.DOT, theme.FAINT, theme.FAINT)])


def running_row(name: str, title: str, latest: Measurement | None = None) -> Row:
    return Row([wording.verdict_cell(None, wording.step_title(name, title)), *_cells(latest)])


def finished_row(step: StepResult) -> Row:
    """It shows the measurement that failed, or else the one with the least margin."""
    title = joined(wording.step_title(step.name, step.title), tr("tried again") if step.superseded else None)
    first = wording.verdict_cell(step.verdict, title)
    note = Text(lambda: wording.sentence(translate(str(wording.cause_text(step.note)))))
    if step.verdict is Verdict.SKIPPED:
        return Row([first._replace(words=joined(title, note), colour=theme.MUTED)], tip=note, spans=True)
    worst = min(step.measurements, key=_comfort, default=None)
    failures_first = sorted(step.measurements, key=lambda found: found.verdict is Verdict.PASS)
    children = [
        Row([wording.verdict_cell(found.verdict, ""), *_cells(found)], tip=_tip(found))
        for found in failures_first
    ]
    tip = note if step.note else _tip(worst) if worst else ""
    return Row([first, *_cells(worst)], children if len(children) > 1 else (), tip)


def _comfort(found: Measurement) -> float:
    margin = found.margin_pct
    return -math.inf if found.verdict is not Verdict.PASS else math.inf if margin is None else margin


def _tip(found: Measurement) -> Text:
    return joined(found.name, wording.advice_text(found), found.source)


def _cells(found: Measurement | None) -> list[Cell]:
    if found is None:
        return []
    passed, margin = found.verdict is Verdict.PASS, found.margin_pct
    signal = theme.RED if not passed else theme.AMBER if found.marginal else None
    gauge = None
    if margin is not None and found.value is not None:
        if found.low is not None and found.high is not None:
            position = 20 * (found.value - found.low) / (found.high - found.low)
        else:
            inside = min(margin, 100) / 5
            position = inside if found.high is None else 20 - inside
        # A value that fails is never drawn on its limit.
        place = round(position) if passed else math.floor(position) if position < 0 else math.ceil(position)
        gauge = functools.partial(shapes.gauge, max(-3, min(place, 23)), signal or theme.GREEN)
    return [
        Cell(found.name, signal or theme.MUTED),
        Cell(wording.value_text(found), signal or theme.TEXT),
        Cell(wording.limits_text(found), theme.MUTED),
        Cell(picture=gauge),
        Cell("" if margin is None else f"{max(-999, min(margin, 999)):.0f} %", signal or theme.MUTED),
    ]
