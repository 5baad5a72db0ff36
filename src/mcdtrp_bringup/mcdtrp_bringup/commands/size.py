"""`mcdtrp size`"""

from mcdtrp_common.errors import InputError


def size() -> None:
    """Find the smallest fleet that meets your targets."""
    raise InputError("this version has no `size`")
