"""The operators' own files."""

import csv
import datetime
import io
import zipfile

import pytest

from tests.app.importers.feeds import conflicts, imported
from turnback.app.importers.counts import CountOptions, import_counts
from turnback.app.importers.gtfs import import_gtfs
from turnback.app.linefiles import load_line

BART = {"1": 28, "3": 19, "5": 20, "7": 23, "11": 18, "13": 2, "19": 2}
CALTRAIN = {"L1": 24, "L3": 22, "L4": 20, "L5": 13, "B7": 8}


def real(shared_data, tmp_path, city, routes, date):
    day = datetime.date.fromisoformat(date)
    import_gtfs(shared_data / city / "gtfs.zip", routes.split(), day, tmp_path / "line")
    return load_line(tmp_path / "line")


@pytest.mark.parametrize(
    ("city", "routes", "date", "stations"),
    [
        ("hyderabad", "RED", "2026-03-04", 27),
        ("bengaluru", "PURPLE", "2024-08-07", 37),
        ("madrid", "4__6___", "2017-10-04", 28),
        *(("bart", route, "2019-08-07", stations) for route, stations in BART.items()),
        ("bart", "9", "2019-08-11", 11),
        ("bart", " ".join([*BART, "9"]), "2019-08-07", 48),
        *(("caltrain", route, "2023-11-07", stations) for route, stations in CALTRAIN.items()),
        ("caltrain", "L2", "2023-11-11", 29),
        ("caltrain", " ".join([*CALTRAIN, "L2", "L6"]), "2023-11-07", 30),
    ],
)
def test_a_real_route_imports_and_passes_the_checker(
    shared_data, tmp_path, city, routes, date, stations
):
    files = real(shared_data, tmp_path, city, routes, date)
    assert len(files.line().stations) == stations
    if city == "caltrain":
        assert len(files.line().sections) == stations - 1, "expresses share the locals' tracks"
    assert conflicts(files.line()) == []


def test_bengaluru_workbook_and_csv_agree_and_become_demand(shared_data, tmp_path):
    files = real(shared_data, tmp_path, "bengaluru", "PURPLE", "2024-08-07")
    data, entries = shared_data / "bengaluru", files.folder / "counts" / "entries.csv"
    import_counts(data / "station-hourly.csv.zip", files.folder, CountOptions())
    from_csv = entries.read_text()
    entries.unlink()
    options = CountOptions(names=data / "station-names.csv")
    import_counts(data / "raw-august-station-hourly.xlsx", files.folder, options)
    rows = entries.read_text().splitlines()
    assert len(rows) == 1 + 18 * 37
    assert set(rows) <= set(from_csv.splitlines())

    import_counts(data / "station-hourly-exits.csv.zip", files.folder, CountOptions())
    flows = load_line(files.folder).demand(None, 9 * 3600, 10 * 3600).flows
    with zipfile.ZipFile(data / "station-hourly.csv.zip") as archive:
        text = io.TextIOWrapper(archive.open("station-hourly.csv"), "utf-8")
        key = ["2025-08-01", "9", "Indiranagar"]
        counted = next(int(row[3]) for row in csv.reader(text, delimiter=";") if row[:3] == key)
    entering = sum(flow.arrivals[0][0] for flow in flows if flow.station == "IDN")
    assert entering == pytest.approx(counted, abs=0.01)


def test_seoul_monthly_totals(shared_data, tmp_path):
    stops = "stop_id,stop_name\nA,동대문\nB,동묘앞역\n"
    files, _ = imported(tmp_path, {"t": "A 08:00, B 08:02"}, stops=stops)
    source = shared_data / "seoul" / "hourly-boardings-monthly.csv"
    import_counts(source, files.folder, CountOptions(where={"호선명": "1호선"}))
    rows = list(csv.reader(source.read_text("cp949").splitlines()))
    counted = int(rows[1][rows[0].index("08시-09시 승차인원")])
    (flow,) = load_line(files.folder).demand(None, 8 * 3600, 9 * 3600).flows
    assert flow.arrivals[0][0] == pytest.approx(counted / 28, abs=0.01)
