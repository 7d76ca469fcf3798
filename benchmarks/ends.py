"""How well the model of ends foretells the last year of each incident log, which it has not seen.

Logs keep whole minutes, and a quarter of Toronto's incidents last exactly three. So the share of
real ends inside the 80% interval is given twice: taking each end as logged, and as spread evenly
over the minute that it was rounded from. The pinball loss is in minutes, averaged over the
quantiles 0.05, 0.10 ... 0.95.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.harness import spread, table
from turnback.app.importers.incidents.importing import fitted, named
from turnback.app.importers.incidents.log import IncidentOptions, read_log
from turnback.app.importers.report import Report
from turnback.solver.ends import DEFAULT_END_MODEL, EndModel
from turnback.solver.ends.fitting import Incident

DATA = Path(__file__).parents[2] / "shared" / "data" / "incidents"
YEAR = 365 * 86400
SHARES = np.arange(1, 20) / 20
LOW, HIGH = 1, 17
"""The places of 0.1 and 0.9 in SHARES."""

Forecast = Callable[[Incident, int], Sequence[float]]
"""The quantiles of an incident's end, given that it still lasts at that time."""


def paris(folder: Path = DATA) -> list[Incident]:
    log = read_log(folder / "paris-announced.csv", "Europe/Paris", IncidentOptions(), Report())
    return named(log, DEFAULT_END_MODEL.aliases)


def toronto(folder: Path = DATA) -> list[Incident]:
    log = read_log(folder / "toronto-delays.csv.gz", "America/Toronto", IncidentOptions(), Report())
    return named(log, {})


def split(log: list[Incident]) -> tuple[list[Incident], list[Incident]]:
    cut = max(each.start for each in log) - YEAR
    return [each for each in log if each.start <= cut], [each for each in log if each.start > cut]


def by_model(model: EndModel, *, estimates: bool = True) -> Forecast:
    @cache
    def lengths(cause: str, estimate: int | None, made: int | None, now: int) -> np.ndarray:
        end = model.end(0, cause, estimate, made)
        return np.array([end.quantile(share, now) for share in SHARES])

    def forecast(each: Incident, now: int) -> np.ndarray:
        stated = (each.estimate, each.estimated_at) if estimates else (None, None)
        times = (None if time is None else time - each.start for time in stated)
        return each.start + lengths(each.cause, *times, now - each.start)

    return forecast


def by_one_distribution(past: list[Incident]) -> Forecast:
    """The past lengths themselves, whatever their cause."""
    lengths = np.array([each.end - each.start for each in past])
    quantiles = cache(lambda age: np.quantile(lengths[lengths > age], SHARES))
    return lambda each, now: each.start + quantiles(now - each.start)


def by_announcement(each: Incident, now: int) -> list[float]:
    """The announced end and, once that has passed, three more minutes."""
    return [each.estimate if now < each.estimate else now + 180] * len(SHARES)


def judged(forecast: Forecast, cases: list[tuple[Incident, int]]) -> dict[str, np.ndarray]:
    """For each case, whether the interval held it, in both senses, and its pinball loss."""
    quantiles = np.array([forecast(each, now) for each, now in cases], dtype=float)
    ends = np.array([each.end for each, _ in cases], dtype=float)
    low, high, late = quantiles[:, LOW], quantiles[:, HIGH], ends[:, np.newaxis] - quantiles
    return {
        "logged": (low <= ends) & (ends <= high),
        "unrounded": (np.minimum(high, ends + 30) - np.maximum(low, ends - 30)).clip(0) / 60,
        "loss": np.maximum(SHARES * late, (SHARES - 1) * late).mean(axis=1) / 60,
    }


def compare(
    name: str, cases: list[tuple[Incident, int]], model: Forecast, rival: str, other: Forecast
) -> tuple[list[object], bool]:
    ours, theirs = judged(model, cases), judged(other, cases)
    held = ours["logged"].mean(), ours["unrounded"].mean()
    saving = theirs["loss"] - ours["loss"]
    row = [name, f"{len(cases):,}", *(f"{share:.1%}" for share in held)]
    row += [
        f"{ours['loss'].mean():.2f}",
        f"{rival}: {theirs['loss'].mean():.2f}",
        spread(saving, 2),
    ]
    return row, all(0.75 <= share <= 0.85 for share in held) and saving.mean() > 0


def on_paris(folder: Path = DATA) -> list[tuple[list[object], bool]]:
    past, later = split(paris(folder))
    model, pooled = fitted(past, "Paris", {}), by_one_distribution(past)
    stated = [each for each in later if each.estimate is not None]
    announced = [(each, each.estimated_at) for each in stated]
    overdue = [(each, each.estimate) for each in stated if each.end > each.estimate + 30]
    begun = [(each, each.start) for each in later]
    return [
        compare(
            "Paris, as announced", announced, by_model(model), "announced end", by_announcement
        ),
        compare("Paris, once overdue", overdue, by_model(model), "3 more minutes", by_announcement),
        compare(
            "Paris, with no estimate",
            begun,
            by_model(model, estimates=False),
            "one distribution",
            pooled,
        ),
    ]


def on_toronto(folder: Path = DATA) -> list[tuple[list[object], bool]]:
    past, later = split(toronto(folder))
    model, pooled = by_model(fitted(past, "Toronto", {})), by_one_distribution(past)
    begun = [(each, each.start) for each in later]
    # Those logged as lasting 11 minutes or more.
    lasting = [(each, each.start + 630) for each in later if each.end > each.start + 630]
    return [
        compare("Toronto, at the start", begun, model, "one distribution", pooled),
        compare("Toronto, after 10 minutes", lasting, model, "one distribution", pooled),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--default", action="store_true", help="print the shipped model, refitted")
    if parser.parse_args().default:
        source, aliases = DEFAULT_END_MODEL.with_estimate.source, DEFAULT_END_MODEL.aliases
        print(repr(fitted(paris(), source, aliases)))
        return
    cities = on_paris(), on_toronto()
    header = ["Forecast", "Incidents", "In the 80% interval", "Unrounded", "Pinball loss"]
    table([*header, "Against", "Saving"], [row for rows in cities for row, _ in rows])
    # The target is set for the first forecast of each log.
    if missed := [rows[0][0][0] for rows in cities if not rows[0][1]]:
        sys.exit(f"Missed the target: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
