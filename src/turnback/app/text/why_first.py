"""Why the first option beats the second, in one sentence."""

from collections.abc import Sequence
from math import inf

from turnback.solver.model import Option, Settings
from turnback.solver.model.base import objective_text
from turnback.solver.model.outlook import expected

_BETTER = {
    "left_behind": "fewer people are kept waiting on platforms",
    "headway": "gaps between trains are closer to normal",
    "holding": "trains are held less at platforms",
    "long_dwell": "fewer stops are very long",
    "tunnel_wait": "trains wait less between stations",
    "last_departure": "the last train leaves sooner",
    "delay": "trains are less late",
    "cancellations": "less of the timetable is cancelled",
    "unevenness": "trains are more evenly spaced",
    "riders_delayed": "passengers are delayed less",
    "riders_cancelled": "cancellations touch fewer passengers",
    "riders_skipped": "skipped stops touch fewer passengers",
    "riders_helped": "changed stops help more passengers",
    "skipped_stops": "fewer stops go unserved",
    "late_arrival": "trips end less late",
    "frequency": "the promised frequencies are kept better",
}

_COUNTED = {
    "passenger_minutes": ("loses", "passenger-minute", "passenger-minutes"),
    "orders": ("needs", "order", "orders"),
    "transfers": ("forces", "change of train", "changes of train"),
    "gave_up": ("drives away", "passenger", "passengers"),
}
"""The terms whose values mean something as they stand."""

_WORTH_NAMING = 0.2
"""A term is named if it makes this share of the difference that the greatest makes."""


def why_first(settings: Settings, options: Sequence[Option]) -> str | None:
    """`options` are in their ranked order."""
    if len(options) < 2:
        return f"{options[0].strategy} is the only option so far." if options else None
    best, *others = options
    # `mixed` keeps another strategy's plan if it finds none better, and that is no rival.
    second = next((each for each in others if not _is_copy(each, best)), None)
    if second is None:
        return f"{best.strategy} and {others[0].strategy} come to the same."
    if len(best.stranded) < len(second.stranded):
        return (
            f"{best.strategy} strands fewer trains than {second.strategy}: "
            f"{len(best.stranded)} against {len(second.stranded)}."
        )
    if settings.rank_by != "objective":
        return _by_figure(settings, best, second)
    if best.objective < second.objective:
        return _by_terms(settings, best, second)
    means = [expected(each.outlook) for each in (best, second)]
    if best.outlook and means[0] < means[1]:
        return (
            f"{best.strategy} costs less than {second.strategy} over the ends that may come, "
            f"{objective_text(means[0])} against {objective_text(means[1])}, "
            "though not if the end is as stated."
        )
    if best.normal_at and best.normal_at < (second.normal_at or inf):
        over = " over the ends that may come" if best.outlook else ""
        return (
            f"{best.strategy} costs the same as {second.strategy}{over}, "
            "and is back to normal sooner."
        )
    return f"{best.strategy} and {second.strategy} cost the same."


def _is_copy(option: Option, other: Option) -> bool:
    compared = ("objective", "figures", "changes", "outlook")
    return all(getattr(option, name) == getattr(other, name) for name in compared)


def _by_figure(settings: Settings, best: Option, second: Option) -> str:
    is_mean = settings.rank_by == "passenger_minutes" and best.outlook and second.outlook
    values = [
        expected(each.outlook, "passenger_minutes")
        if is_mean
        else getattr(each.figures, settings.rank_by)
        for each in (best, second)
    ]
    return (
        f"{best.strategy} costs the fewest {settings.rank_by.replace('_', '-')}"
        f"{' over the ends that may come' if is_mean else ''}: "
        f"{values[0]:,.0f} against {values[1]:,.0f} for {second.strategy}."
    )


def _by_terms(settings: Settings, best: Option, second: Option) -> str:
    weights = settings.term_weights
    fewer = {str(t): second.terms.get(t, 0) - best.terms.get(t, 0) for t in weights}
    gains = {str(term): weight * fewer[term] for term, weight in weights.items()}
    main, worst = max(gains, key=gains.__getitem__), min(gains, key=gains.__getitem__)
    if main not in _COUNTED or fewer[main] < 0.5:
        return (
            f"{best.strategy} has a lower objective than {second.strategy}, "
            f"{objective_text(best.objective)} against {objective_text(second.objective)}, "
            f"mostly because {_BETTER.get(main, f'it does better on {main}'.replace('_', ' '))}."
        )
    named = [
        term
        for term in sorted(gains, key=gains.__getitem__, reverse=True)
        if term in _COUNTED and abs(fewer[term]) >= 0.5
        if abs(gains[term]) >= _WORTH_NAMING * gains[main]
    ]
    reasons = " and ".join(_difference(term, fewer[term]) for term in named if fewer[term] > 0)
    cost = f", though it {_difference(worst, fewer[worst])}" if fewer[worst] < 0 else ""
    return f"{best.strategy} beats {second.strategy}: it {reasons}{cost * (worst in named)}."


def _difference(term: str, fewer: float) -> str:
    (verb, one, many), count = _COUNTED[term], max(round(abs(fewer)), 1)
    return f"{verb} {count:,} {'fewer' if fewer > 0 else 'more'} {one if count == 1 else many}"
