"""The station as the window holds it. Every call here returns at once; the work is done on other threads."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from ccfl_station.errors import Aborted
from ccfl_station.instruments.scanner import SerialScanner
from ccfl_station.sequences.events import Event, HighVoltage, RunFinished
from ccfl_station.sequences.plan import DEFAULT_SEQUENCE, Plan
from ccfl_station.sequences.recipe import Recipe
from ccfl_station.station.opening import open_station
from ccfl_station.station.simulation import VirtualOperator
from ccfl_station.station.station import Station
from ccfl_station.station.station_file import StationSetup
from ccfl_station.ui.qt.workers import Failed, Mailbox, Worker

T = TypeVar("T")


@dataclass(frozen=True)
class Launch:
    """What the command line gave. The window asks for the rest."""

    simulate: bool = False
    setup: StationSetup | None = None
    recipe: Recipe | None = None
    sequence: str = DEFAULT_SEQUENCE
    operator: str = ""
    work_order: str = ""
    db: str | None = None
    seed: int | None = None
    defects: Sequence[str] = ()
    realtime: bool = False
    language: str | None = None


@dataclass(frozen=True)
class Job:
    """Who is testing what."""

    operator: str
    work_order: str
    plan: Plan


class Session(QObject):
    heard = Signal(object)  # an Event
    scanned = Signal(str)  # by a serial scanner
    busy_changed = Signal()
    power_changed = Signal()
    troubled = Signal(object)  # an error that nothing else deals with

    station: Station  # once it is open

    def __init__(self, launch: Launch, parent: QObject) -> None:
        super().__init__(parent)
        self.launch, self.mailbox = launch, Mailbox(self)
        # Apart, so that a slow query or export holds up neither a test nor the lid and the waveform.
        self._bench, self.reader, self.writer, self.helper = (
            Worker(name, self.mailbox, self.troubled.emit) for name in ("bench", "reader", "writer", "helper")
        )
        self.hands: VirtualOperator | None = None
        self.scanner: SerialScanner | None = None
        self.job: Job | None = None
        self.engineer = ""  # who has unlocked the engineer's pages
        self.is_open = self.busy = self.closing = self.high_voltage = False
        self.stop_cause: str | None = None
        self._cleanup = contextlib.ExitStack()

    def open(self, setup: StationSetup | None, done: Callable[[], object], failed: Failed) -> None:
        """With no setup, on a virtual bench."""

        def work() -> None:
            opening = open_station(setup, self.launch.db, self.launch.realtime)
            self.station, self.hands = self._cleanup.enter_context(opening)
            self.station.subscribe(self._hear)
            if entry := self.station.setup.file.scanner:
                self.scanner = SerialScanner(entry.port, entry.baud, self._hear_scan)
                self._cleanup.callback(self.scanner.close)
            self.is_open = True

        self._bench.submit(work, lambda _: done(), failed)

    def use_bench(self, work: Callable[[], T], done: Callable[[T], object], failed: Failed) -> None:
        """One thing at a time: see that it is not `busy` first."""
        assert not self.busy

        def ending(then: Callable[[T], object]) -> Callable[[T], None]:
            def end(result: T) -> None:
                self._set_busy(False)
                then(result)

            return end

        self.stop_cause = None
        self.station.withdraw_stop()
        self._set_busy(True)
        self._bench.submit(work, ending(done), ending(failed))  # type: ignore[arg-type]

    def stop(self, cause: str = "stopped by the operator") -> None:
        """Safe from any thread or a signal handler."""
        if self.busy and self.is_open:
            self.stop_cause = self.stop_cause or cause
            self.station.stop(cause)

    def raise_if_stopped(self) -> None:
        if self.stop_cause:
            raise Aborted(self.stop_cause)

    def when_idle(self, then: Callable[[], object]) -> None:
        self._bench.submit(lambda: None, lambda _: then())

    def close(self, done: Callable[[], object]) -> None:
        """`done` is called once the bench is safe, or the station is locked."""
        self.stop("the window was closed")
        self._bench.submit(self._cleanup.close, lambda _: done(), lambda _: done())

    def close_now(self) -> None:
        """The one call that waits. It is for when the window has gone."""
        self.stop("the window was closed")
        self.mailbox.close()
        for worker in (self._bench, self.helper, self.reader, self.writer):
            worker.close()
        self._cleanup.close()

    @property
    def recipe(self) -> Recipe:
        assert self.job
        return self.job.plan.recipe

    @property
    def locked(self) -> str | None:
        return self.station.locked if self.is_open else None

    def _set_busy(self, busy: bool) -> None:
        self.busy = busy
        self.busy_changed.emit()

    def _hear(self, event: Event) -> None:
        if self.busy and self.stop_cause and isinstance(event, RunFinished):
            self.station.stop(self.stop_cause)  # the work may hold several runs, and a stop ends only one
        self.mailbox.post(lambda: self._pass_on(event))

    def _pass_on(self, event: Event) -> None:
        if isinstance(event, HighVoltage):
            self.high_voltage = event.on
            self.power_changed.emit()
        self.heard.emit(event)

    def _hear_scan(self, text: str) -> None:
        self.mailbox.post(lambda: self.scanned.emit(text))
