"""Defects by name. Each changes the board's physics; the station is never told."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

_PERCENT = r"(?P<percent>[-+]?\d+(?:\.\d+)?) ?%?"
_CHANNEL = r"(?P<channel>\d)"

# name: (what its value looks like, an example that also stands in for a missing value)
KINDS = {
    "lamp-clock": (_PERCENT, "+5%"),
    "dimming-clock": (_PERCENT, "-5%"),
    "timeout": (_PERCENT, "+20%"),
    "svm-trip": (_PERCENT, "+10%"),
    "lamp-current": (f"{_CHANNEL}:{_PERCENT}", "2:+15%"),
    "supply-current": (r"(?P<milliamps>\d+(?:\.\d+)?) ?mA", "30mA"),
    "open-lamp": (_CHANNEL, "2"),
    "dead-gate": (f"{_CHANNEL}(?P<gate>[AB])", "2B"),
    "bright-open": ("", ""),
    "fault-pin-open": ("", ""),
    "sync-open": ("", ""),
    "no-open-lamp-trip": (_CHANNEL, "2"),
    "no-overcurrent-trip": (_CHANNEL, "2"),
    "no-overvoltage-trip": (_CHANNEL, "2"),
    "no-stagger": ("", ""),
    "no-soft-start": ("", ""),
    "no-boost": ("", ""),
    "stuck-bit": (r"(?P<register>F[0-9A-F])h?\.(?P<bit>[0-7])", "F9.1"),
    "no-ack": ("", ""),
    "foreign-eeprom": ("", ""),
    "inverter-short": ("", ""),
}
_DS3994_ONLY = {
    "fault-pin-open",
    "sync-open",
    "no-stagger",
    "no-soft-start",
    "stuck-bit",
    "no-ack",
    "foreign-eeprom",
}


@dataclass
class Defects:
    """One controller's defects, by name and by the channel, gate or bit that they strike."""

    values: dict[tuple[object, ...], float] = field(default_factory=dict)

    def has(self, name: str, *where: object) -> bool:
        return (name, *where) in self.values

    def amount(self, name: str, *where: object) -> float | None:
        """A factor for a percentage, or amperes."""
        return self.values.get((name, *where))


def parse_defects(texts: Iterable[str], chips: list[tuple[str, tuple[int, ...]]]) -> list[Defects]:
    """`chips` gives each controller's part and fitted channels. "u2." in front names the second one."""
    found = [Defects() for _ in chips]
    for text in texts:
        name, _, value = text.strip().partition("=")
        index = 1 if name.startswith("u2.") else 0
        name = name.removeprefix("u2.")
        if name not in KINDS:
            near = difflib.get_close_matches(name, KINDS, n=1)
            remedy = f'Did you mean "{near[0]}"?' if near else f"Use one of: {', '.join(KINDS)}."
            raise ValueError(f'"{name}" is no defect. {remedy}')
        pattern, example = KINDS[name]
        if not (match := re.fullmatch(pattern, value or example, re.IGNORECASE)):
            raise ValueError(f'"{text}" has a bad value. Write it like {name}{example and "="}{example}.')
        if index >= len(chips):
            raise ValueError(f'"{text}" names a second controller, and this board has one. Drop "u2.".')
        (part, channels), got = chips[index], match.groupdict()
        if name in _DS3994_ONLY and part != "DS3994":
            raise ValueError(f'"{name}" cannot happen on a {part}. Choose another defect.')
        where: list[object] = []
        if "channel" in got:
            channel = int(got["channel"])
            if channel not in channels and value:
                raise ValueError(
                    f'"{text}": this board has no channel {channel}. Use one of {list(channels)}.'
                )
            where.append(channel if channel in channels else channels[0])
        if "gate" in got:
            where.append(got["gate"].upper())
        if "bit" in got:
            where += [int(got["register"], 16), int(got["bit"])]
        amount = 1 + float(got["percent"]) / 100 if "percent" in got else float(got.get("milliamps", 0)) / 1e3
        if "percent" in got and not 0.1 <= amount <= 3:
            raise ValueError(f'"{text}" is too far off. Stay between -90% and +200%.')
        found[index].values[name, *where] = amount
    return found
