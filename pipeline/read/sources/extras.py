"""The optional parts of an installation."""

from importlib.util import find_spec

from ....schemas.errors import InputError


def require_extra(extra: str, module: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise InputError(f'{purpose} needs the extra `{extra}`. In a clone: pip install ".[{extra}]"')
