"""Incident logs in every shape give the same incidents."""

import datetime

import openpyxl
import pytest
from typer.testing import CliRunner

from tests.app.railways import write_timetabled
from turnback.app.cli.imports import commands
from turnback.app.importers.incidents import IncidentOptions, import_incidents
from turnback.app.importers.incidents.log import read_log
from turnback.app.importers.report import Report
from turnback.app.linefiles.incidents import read_end_model
from turnback.solver.ends import DEFAULT_END_MODEL
from turnback.solver.ends.fitting import Incident
from turnback.solver.errors import InputError

START = int(datetime.datetime.fromisoformat("2025-08-14T23:50+02:00").timestamp())


@pytest.fixture
def read(tmp_path):
    def read(text, name="log.csv", **options):
        if text is not None:
            (tmp_path / name).write_text(text)
        read.report = Report()
        return read_log(tmp_path / name, "Europe/Madrid", IncidentOptions(**options), read.report)

    return read


@pytest.fixture
def line(tmp_path):
    return write_timetabled(tmp_path / "line", last=7)


def write_log(folder, count=40):
    rows = [
        f"2025-03-{1 + n % 28:02} 08:{n % 60:02},{cause},{minutes + n % 5}"
        for n in range(count)
        for cause, minutes in (("Doors" if n % 4 else "DOORS ", 3), ("007", 40))
    ]
    (folder / "log.csv").write_text("\n".join(["Start,Cause,Minutes", *rows, "2025-04-01,Goat,9"]))
    return folder / "log.csv"


@pytest.mark.parametrize(
    "text",
    [
        "start,end,cause\n2025-08-14 23:50,2025-08-15 00:15,doors",
        "Incidents, August\n\nDate;Start time;End time;Reason\n14.08.2025;23:50;00:15;doors",
        "Date,Time,Day,Station,Code,Min Gap,Min Delay\n2025-08-14,23:50,Thursday,A,doors,31,25",
        "Start date,Start time,End date,End time,Cause\n8/14/25,11:50 PM,8/15/25,12:15 AM,doors",
        "Incident ID,startedAt,clearedAt,Incident\n"
        "x1,2025-08-14T21:50:00Z,2025-08-14T23:15+01:00,doors",
        f"Start,Duration (s),Category\n{START},1500,doors",
        "Début;Durée;Motif\n14 août 2025 23h50;0h25;doors",
        "From,To,Start,Duration,Cause\nA,B,45883.993056,25 min,doors",
        "Date,Time,Duration,Type,Cause\n2025-08-14,2350,00:25:00,minor,doors",
    ],
)
def test_every_shape_gives_the_same_incident(read, text):
    assert read(text) == [Incident(START, START + 1500, "doors")]


def test_a_workbook_with_dates_and_times_in_columns_of_their_own(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Start", "End"])
    book.active.append([datetime.date(2025, 8, 14), datetime.time(23, 50), datetime.time(0, 0)])
    book.active.append([datetime.date(2025, 8, 15), datetime.time(0, 0), datetime.time(0, 5)])
    book.save(tmp_path / "log.xlsx")
    assert read(None, "log.xlsx") == [
        Incident(START, START + 600),
        Incident(START + 600, START + 900),
    ]


@pytest.mark.parametrize(
    ("headings", "cells", "made"),
    [
        ("Expected end", "00:20", 0),
        ("announced_at,announced_end", "2025-08-14 23:55,2025-08-15 00:20", 300),
        ("Estimated duration", "30", 0),
    ],
)
def test_an_announced_end(read, headings, cells, made):
    (incident,) = read(f"Start,Minutes,{headings}\n2025-08-14 23:50,25,{cells}")
    assert (incident.estimate, incident.estimated_at) == (START + 1800, START + made)


def test_a_length_is_right_across_a_change_of_the_clocks(read):
    (incident,) = read("start,end\n2025-03-30 01:50,2025-03-30 03:10")
    assert incident.end - incident.start == 1200


def test_columns_can_be_named_and_rows_chosen(read):
    text = "Päivä,Klo,Kesto,Syy,Linja\n2025-08-14,23:50,25,doors,M1\n2025-08-14,10:00,9,x,M2"
    columns = {"start": "Päivä+Klo", "minutes": "Kesto", "cause": "Syy"}
    assert read(text, columns=columns, where={"Linja": "m1"}) == [
        Incident(START, START + 1500, "doors")
    ]


def test_rows_that_are_left_out_are_listed(read):
    ends = ["08:30", "08:30", "", "08:00", "2025-08-16 08:00", "2025-08-14 07:00", "08:10"]
    log = read("\n".join(["start,end", *(f"2025-08-14 08:00,{end}" for end in ends)]))
    assert [each.end - each.start for each in log] == [1800, 600]
    assert [said[-6:] for said in read.report.left_out] == [f"(1): {n}" for n in range(3, 8)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "It is empty"),
        ("start,end\n", "no rows"),
        ("start,cause\n2025-08-14 08:00,doors", "the end or the length"),
        ("date,end\n2025-08-14,08:30", "the time of day of the start"),
        ("start,minutes\n01/02/2025 08:00,5", "--date-order"),
        ("start,end\n2025-08-14 08:00,2025-08-14 07:00", "row 2: .* out of order"),
    ],
)
def test_a_log_that_cannot_be_read_is_refused_with_the_cause(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_the_command_replaces_the_default_and_keeps_aliases(line, tmp_path):
    assert read_end_model(line) is DEFAULT_END_MODEL
    command = ["incidents", str(write_log(tmp_path)), "--into", str(line)]
    said = CliRunner().invoke(commands, command, catch_exceptions=False).output
    assert "81 incidents" in said
    assert "as those of the Paris metro" in said
    assert "count as any cause (1): Goat" in said
    model = read_end_model(line)
    assert model.causes == ["007", "Doors"]
    assert model.end(0, "doors").quantile(0.5, 0) == pytest.approx(5 * 60, rel=0.15)
    assert model.end(0, "007").quantile(0.5, 0) == pytest.approx(42 * 60, rel=0.15)

    file = line / "incidents.yaml"
    file.write_text(file.read_text().replace("aliases: {}", "aliases: {signals: [007, wires]}"))
    CliRunner().invoke(commands, command, catch_exceptions=False)
    assert read_end_model(line).cause_named("Wires down") == "signals"


def test_a_short_log_is_refused_and_changes_nothing(line, tmp_path):
    with pytest.raises(InputError, match="11 usable incidents, and a fit needs 30"):
        import_incidents(write_log(tmp_path, 5), line, IncidentOptions())
    assert not (line / "incidents.yaml").exists()


def test_a_mistake_in_the_stored_model_is_located(line, tmp_path):
    import_incidents(write_log(tmp_path), line, IncidentOptions())
    file = line / "incidents.yaml"
    file.write_text(file.read_text().replace("any_cause: {minutes: ", "any_cause: {minutes: -", 1))
    with pytest.raises(InputError, match=r"incidents\.yaml: without_estimate\.any_cause\.minutes"):
        read_end_model(line)
