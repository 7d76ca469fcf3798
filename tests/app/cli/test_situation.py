"""The situation that the command line's words describe."""

import pytest

from turnback.app.cli.options.scenario import Request, real_ends
from turnback.app.cli.options.stages import Stages
from turnback.app.linefiles import load_line
from turnback.solver.errors import InputError
from turnback.solver.model import clock_time

FILES = load_line("beijing-line-2")


def staged(*stages, both=True):
    blocked = Request([("14", "15")], both, at="09:30", until=["10:20"], stages=Stages(*stages))
    return blocked.scenario(FILES)


def in_short(scenario):
    return [(d.type, d.both, d.run, clock_time(d.end)[:5]) for d in scenario.disruptions]


def test_each_stage_is_a_disruption_and_only_the_last_end_is_revised():
    scenario = staged("09:45", ("10:00", "300"))
    assert in_short(scenario) == [
        ("blockage", True, None, "09:45"),
        ("blockage", False, None, "10:00"),
        ("slow-section", True, 300, "10:20"),
    ]
    ends = [clock_time(each.end)[:5] for each in real_ends(scenario, ["10:30"], None)]
    assert ends == ["09:45", "10:00", "10:30"]
    assert in_short(staged("09:45", ("09:45", "300")))[1:] == [("blockage", False, 300, "10:20")]


@pytest.mark.parametrize(
    ("stages", "both", "cause"),
    [
        (["09:45"], False, "Add --both"),
        (["10:20"], True, "is not between the start"),
        (["10:00", ("09:45", "300")], True, "comes before --reopen-one"),
        ([None, ("09:45", "slow")], True, "is not a duration"),
    ],
)
def test_stages_that_cannot_be_are_refused(stages, both, cause):
    with pytest.raises(InputError, match=cause):
        staged(*stages, both=both)


def test_a_failed_train_needs_no_end_and_may_be_named_in_any_case():
    scenario = Request(at="09:30", failed_trains=[("t01", "fuxingmen")]).scenario(FILES)
    (failure,) = scenario.disruptions
    assert (failure.train, failure.station, scenario.ends_stated) == ("T01", "15", False)
    assert failure.end == FILES.end_model.end(failure.start, "train failure").planned(failure.start)
