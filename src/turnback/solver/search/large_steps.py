"""The large steps: CP-SAT reorders a window, GLOP retimes it, and the kernel judges both."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from turnback.solver.errors import NoPlanError
from turnback.solver.exact.graph import NEVER, EventGraph
from turnback.solver.exact.reorder import reorder
from turnback.solver.exact.retime import Pass, retime
from turnback.solver.instance.copying import copy_of
from turnback.solver.instance.visits import link
from turnback.solver.kernel import entries
from turnback.solver.kernel.records import NO_TIME
from turnback.solver.search.budget import REORDERED, Budget, retimed_departures
from turnback.solver.search.chain import Chain, Found, call_all


def retimed(chain: Chain, found: Found, step: Pass, budget: Budget) -> Found | None:
    window = _window(found, retimed_departures(chain.scorer))
    return stepped(
        chain, found, lambda graph: retime(graph, chain.scorer, step, window, budget.left)
    )


def reordered(chain: Chain, found: Found, effort: float, budget: Budget) -> Found | None:
    window = _window(found, REORDERED)
    return stepped(
        chain,
        found,
        lambda graph: reorder(graph, chain.scorer, window, effort, budget.left),
        relinks=True,
    )


def stepped(
    chain: Chain, found: Found, step: Callable[[EventGraph], bool], relinks: bool = False
) -> Found | None:
    """A copy of the run with the times that `step` gives its graph, if those are valid."""
    run, instance = copy_of(found.run), found.instance
    visits = run.visits[: run.progress.visits]
    with suppress(NoPlanError):
        graph = EventGraph(instance, visits)
        if chain.scorer.counts_losses and instance.rules.has_routes:
            # Putting off the holds that even out the gaps would only take them out of sight.
            is_later = graph.present >= instance.rules.horizon
            graph.earliest[is_later] = graph.present[is_later]
        if not step(graph):
            return None
        if relinks:
            run.platforms["last_visit"], run.tracks[:] = link(chain.scorer.tables, visits)
        if entries.settle(instance, visits, run.progress.earliest, False):
            call_all(run)
            chain.set(run.policy, run.decisions)
            chain.price(run)
            return chain.found()
    return None


def _window(found: Found, departures: int) -> range:
    """From the start, where most is decided."""
    visits = found.run.visits[: found.run.progress.visits]
    times = np.sort(visits["departure"][(visits["departure"] != NO_TIME) & ~visits["is_over"]])
    return range(
        found.instance.rules.now, int(times[departures]) if len(times) > departures else NEVER
    )
