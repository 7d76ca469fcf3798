"""`turnback import ras`, and the plans for the Elizabeth line under the competition's rules."""

import json

import openpyxl
import pytest
from typer.testing import CliRunner

from tests.app.importers.competition import Competition, sheets
from tests.lines import stored_snapshot
from turnback import solver
from turnback.app.cli.main import app
from turnback.app.importers.ras import import_ras
from turnback.app.linefiles import load_line
from turnback.solver.errors import InputError
from turnback.solver.model import LateDeparture, Place

BASE = "ELIZABETH_LINE_DATA_V2.xlsx"
ACTIVITIES = ("PASS", "STOP")


def tiny():
    """Course 1 runs from P to Q, and course 2 back with the same unit."""
    links = [("P", "Q"), ("Q", "P")]
    patterns = [(start, end) for start in ACTIVITIES for end in ACTIVITIES]
    return {
        "NODE": [
            ("PORT", "P", "STATION", "1", "1", 51, 0),
            ("QUAY", "Q", "STATION", "1,2", "1", 51, 0),
        ],
        "LINK": [("P", "Q", "EB"), ("Q", "P", "WB")],
        "MINIMUM_RUN_TIME": [(*link, *pattern, 100) for link in links for pattern in patterns],
        "HEADWAY": [(*link, *a, *b, 90) for link in links for a in patterns for b in patterns],
        "BASE_STATION_VALUE": [("Q", "EB", "", 0, 86400, 160)],
        "TRAIN_HEADER": [("1", "EB", "OO"), ("2", "WB", "EE")],
        "ROLLING_STOCK_DUTY": [("U", *[""] * 9, "TRAIN", course) for course in "12"],
        "TRAIN_SCHEDULE": [
            ("1", 1, 2, "P", None, "", 30000, "", "1", "STOP"),
            ("1", 2, 1, "Q", 30120.000000004, "", None, "", "1", "STOP"),
            ("2", 1, 2, "Q", None, "", 30600, "", "1", "STOP"),
            ("2", 2, 1, "P", 30720, "", None, "", "1", "STOP"),
        ],
        "REALIZED_SCHEDULE": [("1", 1, "P", 29900, "", 30060), ("9", 1, "P", 1, "", 2)],
        "LATE_DEPARTURE": [("2", 300)],
    }


def written(folder, tables):
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in [("heading",), *rows]:
            sheet.append(row)
    book.save(folder / "base.xlsx")
    return folder / "base.xlsx"


def test_the_workbook_becomes_line_files_with_its_situation(tmp_path):
    out = tmp_path / "line"
    result = CliRunner().invoke(
        app, ["import", "ras", str(written(tmp_path, tiny())), "--out", str(out)]
    )
    assert "Realised courses that the timetable lacks (1): 9" in result.output
    situation = stored_snapshot(load_line(out))
    [train], line = situation.trains, situation.line
    assert (situation.now, train.calls[0].arrival, train.bound_for) == (
        30060,
        None,
        Place("Q", "1"),
    )
    assert situation.disruptions == (LateDeparture(train="2", delay=300, start=30060, end=30900),)
    assert (line.station["Q"].turns, line.station["P"].turns) == (("EB",), ())
    assert (line.trip["1"].calls[1].value, line.trip["2"].empty) == (160, True)


@pytest.mark.parametrize(
    ("sheet", "rows", "message"),
    [
        ("LINK", None, "no sheet LINK"),
        ("HEADWAY", [], "LINK: row 2: MINIMUM_RUN_TIME or HEADWAY lacks"),
        ("LATE_DEPARTURE", [("7", 300)], 'row 2: "7" is no course'),
        ("LATE_DEPARTURE", [("2", "soon")], '"soon" in column 2 is no number'),
        ("LATE_DEPARTURE", [("2", 0)], "has delay 0"),
        ("REALIZED_SCHEDULE", [("1", 1, "X", 1, "", 2)], "does not come to X next"),
    ],
)
def test_a_faulty_workbook_is_refused_and_nothing_is_written(tmp_path, sheet, rows, message):
    tables = {name: each for name, each in (tiny() | {sheet: rows}).items() if each is not None}
    with pytest.raises(InputError, match=message):
        import_ras(written(tmp_path, tables), None, None, tmp_path / "line")
    assert [path.name for path in tmp_path.iterdir()] == ["base.xlsx"]


def test_a_snapshot_that_does_not_fit_the_record_is_refused(tmp_path):
    with pytest.raises(InputError, match="record ends at 08:21:00"):
        import_ras(written(tmp_path, tiny()), None, 8 * 3600, tmp_path / "line")


def test_an_incident_is_planned_within_the_competitions_rules(shared_data, tmp_path):
    base, incident = (
        shared_data / "elizabeth-line" / name for name in (BASE, "Incident_inside_COS.xlsx")
    )
    import_ras(base, incident, 28800, tmp_path / "line")
    situation = stored_snapshot(load_line(tmp_path / "line"))
    assert (len(situation.line.stations), len(situation.line.trips)) == (104, 1259)
    option = json.loads(solver.solve(situation, "amend", time_limit=6).model_dump_json())
    competition = Competition(sheets(base), sheets(incident), 28800)
    assert list(competition.breaches(option)) == []
    assert competition.penalty(option) == pytest.approx(option["objective"])
