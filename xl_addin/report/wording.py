"""Values as the text that a document shows."""

import decimal
import math
import re

from xl_addin.report.model import Value

RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"  # Hebrew, Arabic and Persian, for a character class
NO_VALUES = " (no values)"  # after the name of a series, in a legend
_LEFT_TO_RIGHT_MARK = "\u200e"
# What XML cannot hold, and the codes that would turn the rest of a line round.
_UNFIT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]")
_NAME_BEFORE_FIGURE = re.compile(rf"([{RIGHT_TO_LEFT}][\w\u200c-]*)(?=[,;:.] +-?\d)")
_ROUNDING = decimal.Context(prec=400, rounding=decimal.ROUND_HALF_UP)


def shown(value: Value, number_format: str | None = None) -> str:
    """As Excel shows it, for the formats that our sheets use."""
    if isinstance(value, str):
        return fit(value)
    if value is None or not math.isfinite(value):
        return ""
    if number_format in (None, "General", "@"):
        is_ordinary = value == 0 or 1e-6 <= abs(value) < 1e15
        digits = f"{value:z.0f}" if abs(value) >= 1e10 and is_ordinary else f"{value:z.10g}"
        return f"{decimal.Decimal(digits):f}" if is_ordinary else f"{value:.5E}"
    assert number_format is not None
    decimals = re.sub("E.*|%", "", number_format).partition(".")[2]
    if "E" in number_format:
        return f"{value:z.{len(decimals)}E}"
    # Excel rounds the 15 digits that it keeps, and a half goes away from zero.
    exact = decimal.Decimal(f"{value:.15g}").scaleb(2 * ("%" in number_format))
    rounded = _ROUNDING.quantize(exact, decimal.Decimal(1).scaleb(-len(decimals)))
    text = f"{rounded:z{',' * (',' in number_format)}f}"
    for _ in range(decimals.count("#")):
        text = text.removesuffix("0")
    return text + "%" * ("%" in number_format)


def storable(text: str) -> str:
    return _UNFIT.sub(" ", text)


def fit(text: str) -> str:
    """For a line of English, in which a figure after a Persian name would otherwise be drawn to the left of it."""
    text = storable(text)
    return text if is_right_to_left(text) else _NAME_BEFORE_FIGURE.sub(rf"\1{_LEFT_TO_RIGHT_MARK}", text)


def is_right_to_left(text: str) -> bool:
    """Whether it has such letters, and few others."""
    own = len(re.findall(f"[{RIGHT_TO_LEFT}]", text))
    return bool(re.match(rf"[\W\d]*[{RIGHT_TO_LEFT}]", text)) and own > 2 * len(re.findall("[A-Za-z]", text))
