"""Yes and No, while a step is asking."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from ccfl_station.sequences import events
from ccfl_station.ui.qt.language import tr
from ccfl_station.ui.qt.layout import lay_out, row
from ccfl_station.ui.qt.widgets import Button

_SCANNED_ANSWERS = {"yes": True, "no": False}


class Prompt(QWidget):
    def __init__(self, answered: Callable[[], object] = lambda: None) -> None:
        super().__init__()
        self._asking: events.Prompted | None = None
        self._answered = answered
        self.yes = Button(tr("Yes"), lambda: self._answer(True), "answer")
        self.no = Button(tr("No"), lambda: self._answer(False), "answer")
        lay_out(self, row(self.yes, self.no))
        self.hide()

    def hear(self, event: events.Event) -> None:
        if isinstance(event, events.Prompted | events.StepFinished | events.RunFinished):
            self._asking = event if isinstance(event, events.Prompted) else None
            self.setVisible(self._asking is not None)

    def take_scan(self, text: str) -> bool:
        """A label that reads YES or NO answers. Any other scan, and a bare Enter, does not."""
        answer = _SCANNED_ANSWERS.get(text.strip().lower())
        if self._asking is None or answer is None:
            return False
        self._answer(answer)
        return True

    def _answer(self, answer: bool) -> None:
        if asking := self._asking:
            self._asking = None
            self.hide()
            self._answered()
            asking.answer(answer)
