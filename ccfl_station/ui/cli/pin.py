"""ccfl-station pin"""

import sys

import typer

from ccfl_station.errors import InputError
from ccfl_station.ui.cli import options

app = typer.Typer()


@app.command(epilog=options.example("ccfl-station pin"))
def pin() -> None:
    """Set or change the PIN of the window's engineer pages."""
    from ccfl_station.station.pin import Pin, station_pin_file

    stored = Pin(station_pin_file())
    if stored.is_set() and not stored.opens(_ask("Present PIN")):
        raise InputError(
            f"That is not the present PIN. If it is lost, delete {stored.path} and set a new one."
        )
    new = _ask("New PIN")
    if _ask("New PIN again") != new:
        raise InputError("The two PINs differ, so nothing was changed. Try again.")
    stored.set(new)
    print("The PIN is set.")


def _ask(what: str) -> str:
    if not sys.stdin.isatty():  # where nothing can be hidden, and getpass would warn of it
        if not (line := sys.stdin.readline()):
            raise InputError(f'Standard input ended before "{what}", so nothing was changed. Use a terminal.')
        return line.strip()
    try:
        return str(typer.prompt(what, hide_input=True, err=True))
    except typer.Abort:
        raise KeyboardInterrupt from None  # Typer's own exit code, 1, would say that a check failed
