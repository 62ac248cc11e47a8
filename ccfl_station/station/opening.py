"""Opening a station, on a real bench or a virtual one."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ccfl_station.clock import RealClock, SkippingClock
from ccfl_station.station.simulation import (
    VirtualOperator,
    require_simulator,
    start_virtual_bench,
    virtual_setup,
)
from ccfl_station.station.station import Station
from ccfl_station.station.station_file import StationSetup


@contextlib.contextmanager
def open_station(
    setup: StationSetup | None, db: str | Path | None = None, realtime: bool = False
) -> Iterator[tuple[Station, VirtualOperator | None]]:
    """The station of this file or, with none, one on a virtual bench. The operator comes with a simulator."""
    with contextlib.ExitStack() as stack:
        skipping = None if setup or realtime else SkippingClock()
        if setup is None:
            setup = virtual_setup(stack.enter_context(contextlib.closing(start_virtual_bench(skipping))))
        else:
            require_simulator(setup.file)
        station = stack.enter_context(Station(setup, db, skipping or RealClock()))
        yield (
            station,
            VirtualOperator(setup.file.simulator.port, station.clock) if setup.file.simulator else None,
        )
