"""How long --help takes beside an empty Python, and the memory of a headless run. The window is in window.py."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil


def seconds(*arguments):
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
    return time.perf_counter() - started


def peak_megabytes(*arguments, poll_s=0.005):
    peak = 0
    with psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(poll_s)
    assert process.returncode == 0
    return peak / 1e6


def main():
    pairs = [(seconds("-c", ""), seconds("-m", "ccfl_station", "--help")) for _ in range(15)]
    empty_s, help_s = map(statistics.median, zip(*pairs, strict=True))
    print(f"--help: {help_s:.3f} s; an empty Python: {empty_s:.3f} s")
    with tempfile.TemporaryDirectory() as home:
        os.environ["CCFL_STATION_HOME"] = home
        peak = peak_megabytes("-m", "ccfl_station", "run", "--simulate", "--count", "10")
    print(f"Ten boards, the simulator included: {peak:.0f} MB at most")


if __name__ == "__main__":
    main()
