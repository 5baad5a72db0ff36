"""`mcdtrp report`"""

from mcdtrp_common.errors import InputError


def report() -> None:
    """Turn a log into one HTML page."""
    raise InputError("this version has no `report`")
