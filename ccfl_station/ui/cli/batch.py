"""The units of one `run` command, and its exit code."""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ccfl_station.errors import Aborted, InputError, InstrumentError, StationError
from ccfl_station.inputs.barcode import clean_barcode
from ccfl_station.instruments.scanner import SerialScanner
from ccfl_station.sequences import events
from ccfl_station.sequences.recipe import Recipe
from ccfl_station.sequences.record import Run, Verdict
from ccfl_station.station.opening import open_station
from ccfl_station.station.simulation import made_up_barcode
from ccfl_station.station.station import Station
from ccfl_station.station.station_file import StationSetup
from ccfl_station.ui.cli.inbox import Inbox
from ccfl_station.ui.cli.options import MISMATCH, STATION_ERROR
from ccfl_station.ui.cli.terminal import print_json, warn

_EXIT_CODES = {Verdict.PASS: 0, Verdict.FAIL: MISMATCH}


@dataclass
class Batch:
    recipe: Recipe
    setup: StationSetup | None
    sequence: str
    barcode: str | None
    count: int | None
    operator: str
    work_order: str
    json: bool
    seed: int | None
    defects: Sequence[str]
    _station: Station | None = field(default=None, init=False)
    _stopped: str = field(default="", init=False)
    _tested: int = field(default=0, init=False)
    _worst: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        self._scanner = self.setup.file.scanner if self.setup and self.barcode is None else None
        self._inbox = Inbox(self.stop, has_scanner=bool(self._scanner))

    def stop(self, cause: str) -> None:
        """End the test in good order, and then the batch. Safe from a signal handler."""
        self._stopped = self._stopped or cause
        if self._station:
            self._station.stop(self._stopped)

    def run(self, db: str | Path | None, realtime: bool, progress: events.Listener) -> int:
        with open_station(self.setup, db, realtime) as (station, hands):
            self._station = station
            plan = station.prepare(self.recipe, self.sequence)
            station.subscribe(progress)
            station.subscribe(self._inbox)
            made_up = bool(hands) and not self._scanner
            scanning = self.barcode is None and not made_up
            for label in self._scans() if scanning else self._given():
                with self._surviving(station, scanning):
                    if hands:
                        index = 0 if self.barcode else self._tested
                        seed = None if self.seed is None else f"{self.seed}.{index}"
                        hands.load(self.recipe, label, seed, self.defects)
                    self._report(station.test(plan, label, self.operator, self.work_order))
        if self._stopped:
            raise Aborted(f"Testing was {self._stopped}." + (f" {station.locked}" if station.locked else ""))
        if not self._tested and self._worst < STATION_ERROR:
            raise InputError(
                "No unit was tested. Give barcodes on standard input, one a line, or use --barcode."
            )
        return self._worst

    def _given(self) -> Iterator[str]:
        while not self._stopped and self._tested < (self.count or 1):
            yield self.barcode or made_up_barcode()

    def _scans(self) -> Iterator[str]:
        with contextlib.ExitStack() as stack:
            scanner, told = None, ""
            if entry := self._scanner:
                scanner = SerialScanner(entry.port, entry.baud, self._inbox.scanned)
                stack.callback(scanner.close)

            def cancelled() -> bool:
                nonlocal told
                if scanner and scanner.problem != told:
                    told = scanner.problem
                    warn(told or "The scanner is back.")
                return bool(self._stopped)

            while self._tested != self.count and (line := self._inbox.barcode(cancelled)) is not None:
                try:
                    yield clean_barcode(line, self.recipe.file.barcode_pattern)
                except InputError as error:
                    self._refuse(error)

    def _refuse(self, error: InputError) -> None:
        warn(str(error))
        if not self._inbox.attended:  # nobody will scan it again, so a unit goes untested
            self._worst = max(self._worst, MISMATCH)

    @contextlib.contextmanager
    def _surviving(self, station: Station, scanning: bool) -> Iterator[None]:
        """A person can mend the bench and scan again. A script is told by the exit code."""
        try:
            yield
        except Aborted:
            if not self._stopped:
                raise
        except InputError as error:
            if scanning:
                self._refuse(error)
            elif self._tested:  # exit code 2 would say that nothing was touched
                raise StationError(str(error)) from error
            else:
                raise
        except StationError as error:
            if not (
                scanning and self._inbox.attended and (station.locked or isinstance(error, InstrumentError))
            ):
                raise
            warn(f"Error: {error}")
            self._worst = STATION_ERROR

    def _report(self, run: Run) -> None:
        self._tested += 1
        self._worst = max(self._worst, _EXIT_CODES.get(run.verdict or Verdict.ERROR, STATION_ERROR))
        try:
            if self.json:
                print_json(run.to_json())
        except OSError as error:
            # Or Python would try the write again as it exits, and change the exit code.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            self.stop(f"stopped, since a stored result could not be printed ({error.strerror})")
