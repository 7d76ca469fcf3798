"""Ids that one file defines and another respells, as a typist or a spreadsheet does."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

_NUMBER = re.compile(r"0*([0-9]+?)([.,]0+)?")


class Ids:
    """Reads `wk` as WK and `7.0` as 007, but only where that can be no other id."""

    def __init__(self, defined: Iterable[str]) -> None:
        self._read = {name: name for name in defined}
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self._read:
            self._alike[_folded(name)].append(name)

    def __getitem__(self, text: str) -> str:
        """The id that is meant, or the text itself if there is none."""
        if text not in self._read:
            alike = self._alike.get(_folded(text), ())
            self._read[text] = alike[0] if len(alike) == 1 else text
        return self._read[text]


def _folded(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text).casefold()
    number = _NUMBER.fullmatch(folded)
    return number[1] if number else folded
