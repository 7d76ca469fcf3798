"""What this process's controllers count. Gauges of live state are read off in the API."""

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector

REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)

_SECONDS = (0.05, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60)

SOLVE_SECONDS = Histogram(
    "turnback_solve_seconds",
    "Time spent solving one strategy",
    ["line", "task"],
    buckets=_SECONDS,
    registry=REGISTRY,
)
COMPARISON_SECONDS = Histogram(
    "turnback_comparison_seconds",
    "Time from the start of Task 1 to its end",
    ["line"],
    buckets=_SECONDS,
    registry=REGISTRY,
)
ROUNDS = Counter(
    "turnback_rounds",
    "Rounds, by whether a plan was published, the incumbent kept, or no plan came",
    ["line", "outcome"],
    registry=REGISTRY,
)
TAKEOVERS = Counter(
    "turnback_takeovers",
    "Times that this process has taken control of a line",
    ["line"],
    registry=REGISTRY,
)
