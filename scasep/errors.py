"""What scasep raises and warns with. Every message names the cause and the remedy."""

__all__ = ["FileError", "InputError", "MissingExtraError", "ScasepError", "ScasepWarning"]


class ScasepError(Exception):
    """The root of every error that scasep raises on purpose."""


class InputError(ScasepError, ValueError):
    """An argument or a recording that cannot be used as it is."""


class FileError(ScasepError, OSError):
    """A file or folder that cannot be read or written."""


class MissingExtraError(ScasepError, ImportError):
    """An optional part of scasep that is not installed."""


class ScasepWarning(UserWarning):
    """There is a result, and a reason to doubt it."""
