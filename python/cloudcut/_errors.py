from typing import Any


class Error(Exception):
    """What cloudcut raises. The message is the one that the command line prints."""

    __module__ = "cloudcut"

    summary: dict[str, Any] | None = None
    """The summary of a run that failed once it had started."""


class ConfigError(Error, ValueError):
    """The pipeline, an option or a path is wrong. The command line exits with status 2."""

    __module__ = "cloudcut"


class DataError(Error, ValueError):
    """The data or the machine stopped the work. The command line exits with status 1."""

    __module__ = "cloudcut"


class CloudcutWarning(UserWarning):
    """Something was lost, or is probably not what was meant, such as a solver stopping short."""

    __module__ = "cloudcut"
