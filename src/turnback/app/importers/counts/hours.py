"""Times of day as counts label them: 7, 07:00, 7 AM, 0700-0715, "07:00 Hrs To 08:00 Hrs"."""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from turnback.app.importers.counts.options import HourLabel
from turnback.app.linefiles.syntax.clock import DAY
from turnback.solver.errors import InputError

HOUR = 3600
FINEST = 300
"""Counts at shorter intervals are added up to this."""

_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?T?|\d\d?[-/.]\d\d?[-/.]\d{2,4}(?=[\s,])|^\d{8}[T\s]"
    r"|\d\d?[-/][^\W\d]{3,}[-/]\d{2,4}(?=[\s,])"
    r"|(\d\d?\.? [^\W\d]{3,}\.?|[^\W\d]{3,}\.? \d\d?),? 20\d\d(?=[\s,])"
)
_SERIAL = re.compile(r"[3-6]\d{4}[.,](\d+)")
_ZONE = re.compile(r"(?<=\d\d:\d\d:\d\d)(\.\d+)?(Z|[+-]\d\d:?\d\d)?$")
_TIME = re.compile(
    r"(?<!\d)(\d\d?)(?:[:.h]?(\d\d)(?::\d\d)?|[.,]0)?(?![\d])\s*(?:([ap])\.?m\b)?", re.I
)
_BEFORE = re.compile(r"\b(before|antes|avant|vor)\b|이전|以前|^<", re.I)
_EXPONENT = re.compile(r"\d(\.\d+)?[eE]\+?0?[01]")
_FRACTION = re.compile(r"0[.,]\d{3,}|0[.,]25|0[.,]75|0[.,]5")


class Span(NamedTuple):
    start: int
    end: int | None = None


def span_of(label: str) -> Span | None:
    if _FRACTION.fullmatch(label):  # a spreadsheet's time, shown as a share of the day
        return Span(round(float(label.replace(",", ".")) * DAY / 60) * 60)
    if serial := _SERIAL.fullmatch(label):  # the same, after its number for the day
        return Span(round(float(f"0.{serial[1]}") * DAY / 60) * 60 % DAY)
    if label.startswith("#"):  # a spreadsheet's error, such as #DIV/0!
        return None
    if _EXPONENT.fullmatch(label):
        label = f"{float(label):g}"
    found = _TIME.findall(_DATE.sub(" ", _ZONE.sub("", label)))
    if not 1 <= len(found) <= 2 or any(int(h) > 30 or int(m or 0) > 59 for h, m, _ in found):
        return None
    end = _seconds(*found[-1])
    if len(found) == 1 and _BEFORE.search(label):
        return Span((end - HOUR) % DAY, (end - HOUR) % DAY + HOUR)
    if len(found) == 1:
        return Span(end)
    hour, minute, half = found[0]
    # In "11-12 pm" the start takes whichever half of the day puts it just before the end.
    halves = [half] if half or not found[1][2] else ["a", "p"]
    start = min(
        (_seconds(hour, minute, each) for each in halves), key=lambda s: (end - s - 1) % DAY
    )
    end += 60 if (end + 60) % FINEST == 0 else 0
    return Span(start, start + ((end - start) % DAY or DAY))


def closed_spans(
    spans: Collection[Span], labelled: HourLabel | None
) -> dict[Span, tuple[int, int]]:
    """Each span's start and end. One without an end is as long as the usual step between them."""
    starts = sorted({span.start // FINEST * FINEST for span in spans})
    steps = [later - earlier for earlier, later in pairwise(starts)]
    lengths = [span.end - span.start for span in spans if span.end]
    step = min(lengths) if lengths else math.gcd(*steps) or HOUR
    if step > HOUR and (len(set(steps)) > 1 or len(starts) * step < DAY * 2 / 3):
        step = HOUR  # a few chosen hours, not long bands
    if labelled is None and not lengths and starts == list(range(step, DAY + step, step)):
        raise InputError(
            "The times run up to 24 and there is no 0, so each could be the start or the end of "
            "its period. Say which, with --hours start or --hours end."
        )
    closed = {}
    for span in spans:
        back = step if labelled == "end" and not span.end else 0
        start = (span.start - back) // FINEST * FINEST
        closed[span] = start, max(start + FINEST, (span.end or start + step) // FINEST * FINEST)
    return closed


def _seconds(hour: str, minute: str, half: str) -> int:
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    return hours * HOUR + int(minute or 0) * 60
