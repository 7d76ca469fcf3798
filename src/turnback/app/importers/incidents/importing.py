"""The steps from a log of incidents to the incidents.yaml of a line."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from turnback.app.importers.incidents.log import IncidentOptions, read_log
from turnback.app.importers.report import Report
from turnback.app.importers.saving import changed_files
from turnback.app.linefiles import LineFiles
from turnback.app.linefiles.incidents import FILE, read_end_model, write_end_model
from turnback.solver.ends import DEFAULT_END_MODEL, EndModel, UnknownEnd
from turnback.solver.ends.fitting import (
    FEWEST_INCIDENTS,
    FEWEST_OF_A_CAUSE,
    Incident,
    fit_lengths,
    fit_times_left,
)
from turnback.solver.ends.model import USUAL_ESTIMATE, plain_cause
from turnback.solver.errors import InputError

Aliases = Mapping[str, tuple[str, ...]]

_CAUSES_SHOWN = 8


def import_incidents(source: Path, into: Path, options: IncidentOptions) -> Report:
    """Fit the line's model of ends. It replaces an earlier one, whose aliases it keeps."""
    if not (into / "line.yaml").is_file():
        raise InputError(f"{into} has no line.yaml. Make the line first: `turnback import gtfs`.")
    report, timezone = Report(), LineFiles(into).timezone
    aliases = read_end_model(into).aliases if (into / FILE).exists() else {}
    log = named(read_log(source, timezone, options, report), aliases)
    if len(log) < FEWEST_INCIDENTS:
        raise InputError(
            f"{source}: It has {len(log)} usable incidents, and a fit needs {FEWEST_INCIDENTS}. "
            f"Give a longer log; until then the line keeps the model it has. "
            f"{' '.join(f'Left out: {what}.' for what in report.left_out)}".strip()
        )
    model = fitted(log, source.name, aliases)
    with changed_files(into.resolve()) as draft:
        write_end_model(draft, model)

    stated = sum(incident.estimate is not None for incident in log)
    report.summary += [
        f"Wrote {into / FILE}: {len(log):,} incidents, {stated:,} with an announced end, and "
        f"{len(model.without_estimate.causes)} causes. In minutes:",
        *_overview(model, Counter(incident.cause for incident in log)),
    ]
    if stated < FEWEST_INCIDENTS:
        report.assumed.append(
            f"Fewer than {FEWEST_INCIDENTS} incidents have an announced end, so estimates are "
            f"taken to be as good, whatever the cause, as those of {model.with_estimate.source}."
        )
    for cause in sorted({incident.cause for incident in log} - {"", *model.causes}):
        what = f"Causes with fewer than {FEWEST_OF_A_CAUSE} incidents, which count as any cause"
        report.leave_out(what, cause)
    return report


def named(log: Sequence[Incident], aliases: Aliases) -> list[Incident]:
    """With one name for each cause: that which it is an alias of, or its commonest spelling."""
    spellings = Counter(incident.cause for incident in log)
    names = {
        plain_cause(text): text for text in sorted(sorted(spellings), key=spellings.__getitem__)
    }
    names |= {plain_cause(word): name for name, words in aliases.items() for word in (name, *words)}
    names[""] = ""
    name_of = {text: names[plain_cause(text)] for text in spellings}
    return [incident._replace(cause=name_of[incident.cause]) for incident in log]


def fitted(log: Sequence[Incident], source: str, aliases: Aliases) -> EndModel:
    if sum(incident.estimate is not None for incident in log) >= FEWEST_INCIDENTS:
        with_estimate = fit_times_left(log, source)
    else:
        with_estimate = DEFAULT_END_MODEL.with_estimate.model_copy(update={"causes": {}})
    return EndModel(
        without_estimate=fit_lengths(log, source), with_estimate=with_estimate, aliases=aliases
    )


def _overview(model: EndModel, counts: Counter[str]) -> list[str]:
    """A small table of the commonest causes, from which a controller can judge the fit."""

    def minutes(end: UnknownEnd) -> str:
        low, middle, high = (round(end.quantile(share, 0) / 60) for share in (0.1, 0.5, 0.9))
        return f"{middle} ({low} to {high})"

    causes = sorted(model.without_estimate.causes, key=lambda cause: -counts[cause])
    rows = [("Cause", "Incidents", "Median (80% range)", "If announced for 30")]
    rows += [
        (
            cause[:40] or "any cause",
            f"{counts[cause] if cause else counts.total():,}",
            minutes(model.end(0, cause)),
            minutes(model.end(0, cause, USUAL_ESTIMATE)),
        )
        for cause in ("", *causes[:_CAUSES_SHOWN])
    ]
    width = max(len(row[0]) for row in rows)
    return [f"  {name:{width}}  {n:>9}  {alone:18}  {told}" for name, n, alone, told in rows]
