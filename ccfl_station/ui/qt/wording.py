"""Verdicts, values and advice, as the window puts them."""

import functools
from typing import NamedTuple

from ccfl_station.errors import InputError
from ccfl_station.inputs.barcode import clean_barcode
from ccfl_station.inputs.quantities import format_quantity
from ccfl_station.sequences.record import Measurement, Run, Verdict
from ccfl_station.ui.qt import shapes, theme
from ccfl_station.ui.qt.language import Text, Words, joined, tr, translate
from ccfl_station.ui.qt.shapes import Shape
from ccfl_station.ui.qt.table import Cell

_DIGITS = 4
_LONGEST_CAUSE = 400


class Look(NamedTuple):
    word: Words
    shape: Shape
    colour: str


LOOKS: dict[Verdict | None, Look] = {
    Verdict.PASS: Look(tr("PASS"), Shape.TICK, theme.GREEN),
    Verdict.FAIL: Look(tr("FAIL"), Shape.CROSS, theme.RED),
    Verdict.ERROR: Look(tr("ERROR"), Shape.WARNING, theme.VIOLET),
    Verdict.ABORTED: Look(tr("STOPPED"), Shape.OCTAGON, theme.AMBER),
    Verdict.SKIPPED: Look(tr("SKIPPED"), Shape.DASH, theme.FAINT),
    None: Look(tr("TESTING"), Shape.RING, theme.BLUE),
}
# The station words its messages in English. These are the ones that an operator meets every day.
_CAUSES = {
    "stopped by the operator": tr("Stop was pressed."),
    "the lid was opened": tr("The lid was opened during the test."),
    "another barcode was scanned": tr("Another barcode was scanned as the test began."),
}


def marked(words: Words, shape: Shape, colour: str, ink: str = theme.TEXT) -> Cell:
    return Cell(words, ink, functools.partial(shapes.mark, shape, colour))


def verdict_cell(verdict: Verdict | None, words: Words | None = None) -> Cell:
    word, shape, colour = LOOKS[verdict]
    return marked(word, shape, colour, colour) if words is None else marked(words, shape, colour)


def cause_text(cause: str) -> Words:
    first, _, rest = cause.partition(". ")
    return joined(_CAUSES[first], rest, by=" ") if first in _CAUSES else cause


def why(run: Run) -> Words:
    """Why a run did not pass."""
    if run.verdict is Verdict.FAIL and (failures := run.failures()):
        return joined(failures[0].name, advice_text(failures[0]), by=": ")
    return cause_text(run.cause[:_LONGEST_CAUSE])


def label_text(scanned: str) -> str:
    """A barcode as it is stored, or whatever else was typed."""
    try:
        return clean_barcode(scanned)
    except InputError:
        return scanned.strip()


def step_title(name: str, title: str) -> Text:
    return Text(lambda: "U2: " * name.startswith("u2.") + translate(title))


def advice_text(found: Measurement) -> Text:
    return Text(lambda: sentence(found.explain(translate(found.advice))))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def is_check(found: Measurement) -> bool:
    """A yes-or-no measurement."""
    return not found.unit and found.low == found.high and found.low in (0, 1)


def value_text(found: Measurement) -> Words:
    if found.value is not None and is_check(found):
        return tr("yes") if found.value else tr("no")
    return quantity(found.value, found.unit, _digits(found))


def limits_text(found: Measurement) -> Words:
    if is_check(found):
        return tr("yes") if found.low else tr("no")
    low, high = (quantity(side, found.unit, _digits(found)) for side in (found.low, found.high))
    if found.low is None:
        return tr("recorded only") if found.high is None else f"≤ {high}"
    if found.high is None:
        return f"≥ {low}"
    number, _, unit = low.partition(" ")
    return low if low == high else f"{number if high.endswith(f' {unit}') else low} – {high}"


@functools.lru_cache(maxsize=1024)
def quantity(value: float | None, unit: str, digits: int = _DIGITS) -> str:
    if value is not None and unit in ("%", "°"):
        return format_quantity(round(value, digits - 2) + 0.0, unit, digits + 1)
    return format_quantity(value, unit, digits)


def percent(share: float | None) -> str:
    """Rounded down, so that one failure in 3,000 does not show as 100 %."""
    return "—" if share is None else f"{int(share * 1000 + 1e-9) / 10:g} %"


def _digits(found: Measurement) -> int:
    """Enough that a value which fails does not read the same as its limit."""
    for digits in range(_DIGITS, 10):
        limits = [quantity(side, found.unit, digits) for side in (found.low, found.high) if side is not None]
        if found.verdict is not Verdict.FAIL or quantity(found.value, found.unit, digits) not in limits:
            break
    return digits
