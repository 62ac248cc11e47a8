"""The errors that users see. Each message says what happened, where, and what to do."""


class InputError(Exception):
    """A bad file, value or command. Nothing was touched."""


class StationError(Exception):
    """The station could not tell whether the board is good."""


class InstrumentError(StationError):
    """An instrument is silent, or its answer cannot be trusted."""


class CaptureError(InstrumentError):
    """A waveform does not show what it was taken for. Taking it again may help."""


class Aborted(Exception):
    """The run was stopped, and its bench may no longer be used."""


def describe(error: BaseException) -> str:
    """For a user. Whoever catches an error that is not one of these logs it."""
    if isinstance(error, InputError | StationError | Aborted):
        return str(error)
    return f"Unexpected {type(error).__name__}: {error}. The log has the details."
