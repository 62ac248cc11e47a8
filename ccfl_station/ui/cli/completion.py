"""Values that the shell offers. With no match it falls back on file names."""


def recipes() -> list[str]:
    from ccfl_station.sequences.recipe import bundled_recipes

    return list(bundled_recipes())


def sequences() -> list[str]:
    from ccfl_station.sequences.steps import SEQUENCES

    return list(SEQUENCES)


def defects() -> list[str]:
    from ccfl_station.simulator.defects import KINDS

    return list(KINDS)


def formats() -> list[str]:
    from ccfl_station.db.exports import FORMATS

    return list(FORMATS)


def families(role: str) -> list[str]:
    from ccfl_station.simulator.bench import FAMILIES

    return list(FAMILIES[role])
