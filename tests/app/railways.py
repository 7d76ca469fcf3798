"""Line files for the service's tests. Every run takes 120 s and every stop 30 s."""

from turnback.solver.model import clock_time

_RING = """\
format: 1
id: ring
name: Small ring
timezone: Asia/Shanghai
tracks: [inner, outer]
stations:
  - {id: 1, name: Abbey}
  - {id: 2, name: Bridge}
  - {id: 3, name: Castle}
  - {id: 4, name: Docks}
  - {id: 5, name: Elm Park}
  - {id: 6, name: "=Forum"}
sections:
  - {between: [1, 2], run: 120}
  - {between: [2, 3], run: 120}
  - {between: [3, 4], run: 120}
  - {between: [4, 5], run: 120}
  - {between: [5, 6], run: 120}
  - {between: [6, 1], run: 120}
crossovers:
  - {id: x12, between: [1, 2]}
  - {id: x34, between: [3, 4]}
  - {id: x56, between: [5, 6]}
routes:
  - {id: inner, trains: 3, stations: [1, 2, 3, 4, 5, 6, 1]}
  - {id: outer, trains: 3, stations: [6, 5, 4, 3, 2, 1, 6]}
"""

_SHUTTLE = """\
format: 1
id: timetabled
timezone: Europe/London
tracks: [up, down]
stations: [{id: A, sidings: 2}, {id: B}, {id: C}, {id: D, sidings: 2}]
sections:
  - {between: [A, B], run: 120}
  - {between: [B, C], run: 120}
  - {between: [C, D], run: 120}
crossovers:
  - {id: ab, between: [A, B]}
  - {id: cd, between: [C, D]}
"""


def write_ring(folder):
    """T01 reaches Abbey on `inner` on every quarter of an hour, T02 300 s and T03 600 s later."""
    folder.mkdir()
    (folder / "line.yaml").write_text(_RING)
    return folder


def write_timetabled(folder, first=6, last=25):
    """A trip each way every 600 s between those hours. `up-0` leaves A at the first hour with
    unit U1, takes 420 s, and U1 then works `down-1`.
    """
    (folder / "timetables").mkdir(parents=True)
    (folder / "line.yaml").write_text(_SHUTTLE)
    rows = ["trip,train,station,platform,arrival,departure"]
    for number, start in enumerate(range(first * 3600, last * 3600, 600)):
        for offset, (track, stations) in enumerate((("up", "ABCD"), ("down", "DCBA"))):
            for index, station in enumerate(stations):
                time = start + 150 * index
                arrival = clock_time(time - 30) if index else ""
                departure = clock_time(time) if index < 3 else ""
                unit = f"U{(number + offset) % 2 + 1}"
                rows.append(f"{track}-{number},{unit},{station},{track},{arrival},{departure}")
    (folder / "timetables" / "daily.csv").write_text("\n".join(rows))
    return folder
