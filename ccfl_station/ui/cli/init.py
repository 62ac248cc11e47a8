"""ccfl-station init"""

from pathlib import Path
from typing import Annotated

import typer

from ccfl_station.ui.cli import options
from ccfl_station.ui.cli.terminal import print_json, say

app = typer.Typer()


@app.command(epilog=options.example("ccfl-station init bench-1.toml"))
def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path("station.toml"),
    force: Annotated[
        bool, typer.Option("--force", help="Replace the file, keeping the old one beside it.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Write a commented station file for the reference fixture."""
    from ccfl_station.station.station_file import PLACEHOLDER, write_template

    kept = write_template(file, force)
    if json:
        print_json({"station_file": str(file), "old_file": kept and str(kept)})
        return
    say(f"Wrote {file}." + (f" The old one is now {kept}." if kept else ""))
    say(f"Replace each {PLACEHOLDER} in it with your own address, then check the bench:")
    say(f"  ccfl-station doctor --station {file}")
