"""The operating system's errors, reworded with a remedy."""

import errno
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from scasep._shared._text import printable
from scasep.errors import FileError, ScasepError

_READ_REMEDIES = {
    errno.ENOENT: "check the name",
    errno.ENOTDIR: "check the name",
    errno.ENAMETOOLONG: "check the name",
    errno.EISDIR: "name the file in it",
    errno.EACCES: "get permission to read it",
}
_WRITE_REMEDIES = {
    errno.ENOSPC: "free some space, or choose another output folder",
    errno.EDQUOT: "free some space, or choose another output folder",
    errno.EFBIG: "choose an output folder on a disk that takes larger files",
}


def reading(what: object) -> AbstractContextManager[None]:
    """Turn an `OSError` into a `FileError` that says `what` could not be read."""
    remedy = "check the file and its disk"
    return _reworded(f"cannot read {printable(what)}", _READ_REMEDIES, remedy)


def writing(what: object) -> AbstractContextManager[None]:
    """Turn an `OSError` into a `FileError` that says `what` could not be written."""
    remedy = "choose an output folder that you can write to"
    return _reworded(f"cannot write {printable(what)}", _WRITE_REMEDIES, remedy)


@contextmanager
def blaming(prefix: str) -> Iterator[None]:
    """Begin the message of any of our errors with `prefix`, which says what it is about."""
    try:
        yield
    except ScasepError as error:
        raise type(error)(f"{prefix}{error}") from error.__cause__


@contextmanager
def _reworded(failure: str, remedies: dict[int, str], fallback: str) -> Iterator[None]:
    try:
        yield
    except ScasepError:
        raise
    except OSError as error:
        cause = printable(error.strerror or error).lower()
        remedy = remedies.get(error.errno or 0, fallback)
        raise FileError(f"{failure}: {cause}; {remedy}") from error
