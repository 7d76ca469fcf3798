"""Numbers with either decimal mark and any grouping of thousands."""

import math
import re
import unicodedata
from collections.abc import Collection
from typing import Literal

from turnback.solver.errors import InputError

DecimalMark = Literal["point", "comma"]

_SPACING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3})|^[='\"]+|\"$")
_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?"),
    "comma": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}


def read_numbers(texts: Collection[str], mark: DecimalMark | None = None) -> dict[str, float]:
    """The value of each text that is a number. All of them together show the decimal mark."""
    if mark:
        return _values(texts, mark)
    point, comma = _values(texts, "point"), _values(texts, "comma")
    if len(point) != len(comma):
        return max(point, comma, key=len)
    unclear = [text for text in point if comma.get(text) != point[text]]
    if not unclear:
        return point
    # Whole numbers that gain a mark exactly when they reach 1,000 are grouped in thousands.
    plain = [point[text] for text in point.keys() - unclear]
    for values in (point, comma):
        if plain and 10 <= max(plain) < 1000 and all(values.get(t, 0) >= 1000 for t in unclear):
            return values
    raise InputError(
        f'In "{min(unclear)}" the mark could set off decimals or thousands. '
        "Say which is the decimal mark, with --decimal point or --decimal comma."
    )


def read_whole(text: str) -> int | None:
    """A number that has to be whole, which leaves one reading of 12.0 or 1,200 but two of 1.000."""
    if text.isdecimal() and len(text) < 16:
        return int(text)
    values = {value for mark in _SPELLINGS for value in _values([text], mark).values()}
    whole = [int(value) for value in values if value.is_integer() and 0 <= value < 1e15]
    return whole[0] if len(whole) == 1 else None


def _values(texts: Collection[str], mark: DecimalMark) -> dict[str, float]:
    values = {}
    for text in texts:
        bare = _SPACING.sub("", unicodedata.normalize("NFKC", text)).replace("−", "-")
        if "e" in bare.lower():  # nobody groups thousands before an exponent
            bare = re.sub("[.,]", "." if mark == "point" else ",", bare)
        if _SPELLINGS[mark].fullmatch(bare) and re.match(r"[-+.,]*\d", bare):
            digits = bare.replace("," if mark == "point" else ".", "").replace(",", ".")
            if math.isfinite(value := float(digits)):
                values[text] = value
    return values
