"""What disruptions and the dispatcher forbid."""

from collections.abc import Iterator
from itertools import pairwise

from turnback.solver.checker.moves import SectionKey
from turnback.solver.checker.spacing import breach, occupations
from turnback.solver.checker.sweep import clashes
from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.model import Blockage, Closure, HoldTrain, Line, clock_time


def closed_track(traffic: Traffic) -> Iterator[Breach]:
    for disruption in traffic.snapshot.disruptions:
        if isinstance(disruption, Blockage):
            tracks = tracks_along(traffic.line, disruption, blocked=True)
            moves = [move for track in tracks for move in traffic.moves_by_track.get(track, ())]
            what = "uses a track that is blocked"
        elif isinstance(disruption, Closure):
            moves = [move for move in traffic.moves if move.target.station == disruption.station]
            what = f"runs towards {traffic.name(disruption.station)}, which is closed"
        else:
            continue
        start, end = disruption.start, disruption.end
        for move in moves:
            if move.departure < end and move.arrival > start and not move.origin.departed:
                yield traffic.on_move(move, f"{what} from {clock_time(start)} to {clock_time(end)}")


def one_train_beside_power_failure(traffic: Traffic) -> Iterator[Breach]:
    for failure in traffic.snapshot.disruptions:
        if not (isinstance(failure, Blockage) and failure.power_failure):
            continue
        for section, track in tracks_along(traffic.line, failure, blocked=False):
            uses = occupations(traffic.moves_by_track.get((section, track), []))
            for clash in clashes(uses, 0):
                if failure.start <= clash.later.start < failure.end:
                    place = traffic.section_name(section)
                    yield breach(clash, place, "enters beside the power failure", "arrives")


def overrules(traffic: Traffic) -> Iterator[Breach]:
    for overrule in traffic.snapshot.overrules:
        if isinstance(overrule, HoldTrain):
            for visit in traffic.visits:
                if visit.train != overrule.train or visit.departed or visit.departure is None:
                    continue
                if visit.departure < overrule.until:
                    what = f"is held until {clock_time(overrule.until)}"
                    yield traffic.at_call(visit, what, visit.departure)
        else:
            for move in traffic.moves:
                if move.path.crossover == overrule.crossover and not move.origin.departed:
                    yield traffic.on_move(move, f"uses forbidden crossover {overrule.crossover}")


def tracks_along(
    line: Line, blockage: Blockage, *, blocked: bool
) -> Iterator[tuple[SectionKey, str]]:
    """The tracks along a blockage that it closes, or those that it leaves open."""
    for here, there in pairwise(blockage.stations):
        if section := line.section.get((here, there)):
            closed = section.tracks if blockage.both else section.towards(there)
            for track in section.tracks:
                if (track in closed) == blocked:
                    yield (section.start, section.end), track.id
