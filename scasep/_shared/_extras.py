"""The optional dependencies."""

from importlib.util import find_spec

from scasep.errors import MissingExtraError

_MODULES = {"plot": "matplotlib", "cluster": "distributed", "sklearn": "sklearn"}


def require(extra: str) -> None:
    """Raise an error with the install command unless `extra` is installed. Imports nothing."""
    if find_spec(_MODULES[extra]) is None:
        raise MissingExtraError(
            f"this needs {_MODULES[extra]}, which is not installed; "
            f'in scasep\'s source folder, run: pip install ".[{extra}]"'
        )
