"""A column of numbers, with decimal points or decimal commas."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mcdtrp_common.errors import InputError

COMMA_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
POINT_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
SPACING = str.maketrans({"−": "-", " ": None, "\xa0": None, "\u202f": None, "'": None})


def parse_numbers(texts: Sequence[str], decimal: str | None, delimiter: str) -> NDArray[np.float64]:
    """Text that is no number gives NaN. `decimal` is "point", "comma", or None to find out."""
    if decimal != "comma":
        try:
            return np.fromiter(map(float, texts), np.float64, len(texts))
        except ValueError:
            pass
    cleaned = [text.translate(SPACING) for text in texts]
    uses_comma = (decimal or _decimal_mark(cleaned, delimiter)) == "comma"
    return np.array([_number(text, uses_comma) for text in cleaned], dtype=np.float64)


def _decimal_mark(texts: Sequence[str], delimiter: str) -> str:
    ambiguous = ""
    for text in texts:
        comma, point = text.rfind(","), text.rfind(".")
        if comma >= 0 and point >= 0:
            return "comma" if comma > point else "point"
        if COMMA_GROUPED.fullmatch(text):
            ambiguous = text
        elif not POINT_GROUPED.fullmatch(text):
            if not math.isnan(_number(text, uses_comma=True)) and comma >= 0:
                return "comma"
            if not math.isnan(_number(text, uses_comma=False)) and max(comma, point) >= 0:
                return "point"
    if not ambiguous:
        return "point"
    if delimiter == ";":  # spreadsheets choose it where the comma is the decimal mark
        return "comma"
    raise InputError(
        f"the comma in {ambiguous!r} may mark decimals or thousands. "
        "Set demands.decimal to comma or point"
    )


def _number(text: str, uses_comma: bool) -> float:
    group, mark = (".", ",") if uses_comma else (",", ".")
    if group in text:
        if not re.fullmatch(rf"[+-]?\d{{1,3}}([{group}]\d{{3}})+([{mark}]\d*)?", text):
            return math.nan
        text = text.replace(group, "")
    try:
        return float(text.replace(mark, "."))
    except ValueError:
        return math.nan
