"""Finds the encoding of a text file."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from turnback.app.tables.files import on_disk
from turnback.solver.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp949", "cp932", "gb18030", "cp950", "euc_jp", "koi8_r", "cp850", "mac_roman"),
)
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
# In Western text, accented letters come one or two at a time, and symbols stand beside words.
_NOT_WESTERN = re.compile(r"[¡-ÿ]{4}|[A-Za-z][¡-©¬¯±-³µ¶\xb8¹¼-¿ƒ†‡‰]|[a-z][À-ÞŽŠŒ][a-z]")
# Cyrillic or Greek words are a capital and small letters. Two-byte characters never keep to that.
_ALPHABETIC = re.compile(rb"(?:[\x00-\x7f]|(?<![\x80-\xff])[\xc0-\xdf]|[\xe0-\xff])*+")
_TWO_BYTE = ("cp949", "cp932", "gb18030", "cp950", "euc_jp")
_UNSEEN = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})
_SAMPLE = 2_000_000


@dataclass
class Decoding:
    """A mark or valid UTF-8 settles an encoding. A legacy code page has to be recognised."""

    stated: str | None = None
    expected: Collection[str] = ()
    """Words, such as station names, that the right code page is likely to reveal."""
    remedy: str = "Save it as UTF-8"
    guesses: list[str] = field(default_factory=list)
    """What had to be guessed, to be told to the user."""

    def encoding_of(self, label: str, data: bytes) -> str:
        marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        encoding = marked or _unmarked_utf16(data) or self.stated
        if encoding:
            self._require_decodes(label, data, encoding)
            return encoding
        if b"\0" in data[:4096]:
            raise InputError(f"{label}: It is not text. Save it as CSV or xlsx.")
        return "utf-8" if data.isascii() or _decodes(data, "utf-8") else self._guess(label, data)

    def _require_decodes(self, label: str, data: bytes, encoding: str) -> None:
        try:
            data.decode(encoding)
        except LookupError:
            raise InputError(
                f'There is no encoding "{encoding}". Use a name such as utf-8, cp1252 or cp949.'
            ) from None
        except UnicodeError:
            raise InputError(f"{label}: It is not valid {encoding}. {self.remedy}.") from None

    def _guess(self, label: str, data: bytes) -> str:
        foreign = (line for line in data[:_SAMPLE].splitlines()[:-1] if not line.isascii())
        sample = b"\n".join(dict.fromkeys(foreign)) or b" ".join(_FOREIGN_WORD.findall(data))
        possible = [page for page in _CODE_PAGES if _decodes(sample, page)]
        self._require_unmixed(label, data)
        page = self._revealing(sample, possible) or _likeliest(sample, possible)
        if page is None or not _decodes(data, page):
            raise InputError(
                f"{label}: It is not UTF-8, and its code page is unclear. {self.remedy}."
            )
        word = re.findall(r"\w*[^\x00-\x7f]\w*", sample.decode(page))[:1]
        self.guesses.append(
            f'{label} is not UTF-8 and was read as {page}, which gives "{"".join(word)}". '
            f"If that is wrong: {self._remedy_in_passing}."
        )
        return page

    def _require_unmixed(self, label: str, data: bytes) -> None:
        """Read as a code page, UTF-8 with one stray byte would have every other accent garbled."""
        text = data.decode("utf-8", "replace")
        stray = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) >= 2 * stray:
            line = text.count("\n", 0, text.index("\ufffd")) + 1
            raise InputError(
                f"{label}: line {line}: The file seems to be UTF-8, but this line is not. "
                f"Retype its accents. If it is in a code page: {self._remedy_in_passing}."
            )

    @property
    def _remedy_in_passing(self) -> str:
        return self.remedy[0].lower() + self.remedy[1:]

    def warn(self) -> None:
        """For a reader that has no report in which to list its guesses."""
        for guess in self.guesses:
            logging.getLogger(__name__).warning(guess)

    def _revealing(self, sample: bytes, pages: list[str]) -> str | None:
        words = [word.casefold() for word in self.expected if not word.isascii()]
        texts = {page: sample.decode(page).casefold() for page in pages} if words else {}
        found = {page: sum(word in text for word in words) for page, text in texts.items()}
        return max(found, key=found.__getitem__) if any(found.values()) else None


def read_text(path: Path) -> str:
    data, decoding = on_disk(path).read(), Decoding()
    text = data.decode(decoding.encoding_of(str(path), data))
    decoding.warn()
    return as_seen(text)


def as_seen(text: str) -> str:
    """Text that looks the same becomes the same: accents are composed, and spaces are plain."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_UNSEEN)


def _likeliest(sample: bytes, pages: list[str]) -> str | None:
    if "cp1252" in pages and not _NOT_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"
    if _ALPHABETIC.fullmatch(sample):
        pages = [page for page in pages if page not in _TWO_BYTE]
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best and pages else None


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and delimiters leave a zero in every second byte, and hardly any in the others."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 4 and others.count(0) < len(others) / 20:
            return name
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
