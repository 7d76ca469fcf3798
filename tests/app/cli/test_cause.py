"""Planning for a disruption whose end nobody has stated."""

from turnback.solver.ends import DEFAULT_END_MODEL
from turnback.solver.model import clock_time


def test_the_cause_gives_the_end_unless_one_is_stated(turnback, five):
    case, start = "--block B C --at 09:30 --cause trespasser --time-limit 0", 34_200
    end = clock_time(DEFAULT_END_MODEL.end(start, "person on the track").planned(start))[:5]
    said = " ".join(turnback("plan", five, case).out.split())
    assert f"09:30 to {end}" in said
    assert "median for person on the track in the Paris metro" in said
    stated = " ".join(turnback("plan", five, case, "--until 09:50").out.split())
    assert ("09:30 to 09:50" in stated, "median" in stated) == (True, False)
