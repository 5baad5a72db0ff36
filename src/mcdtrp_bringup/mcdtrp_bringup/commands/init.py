"""`mcdtrp init`"""

from mcdtrp_common.errors import InputError


def init() -> None:
    """Write a scenario from a map and a call log."""
    raise InputError("this version has no `init`")
