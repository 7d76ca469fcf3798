"""Small folders of line files."""

from turnback.app.linefiles import load_line

LAYOUT = """\
format: 1
stations:
  - {id: A, name: Airport, sidings: 1}
  - {id: B}
  - {id: C, sidings: 1}
sections:
  - {between: [A, B], run: 120}
  - {between: [B, C], run: [100, 110]}
"""
ROUTES = "routes:\n  - {id: main, trains: 2, stations: [A, B, C]}\n"
TIMETABLE = """\
trip,train,station,platform,arrival,departure
out,U1,A,0,,08:00
out,U1,B,0,08:02,08:02:30
out,U1,C,0,08:04:10,
back,U1,C,1,,08:10
back,U1,B,1,08:11:50,
"""


def opened(folder, files, overrides=()):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    line = load_line(folder, overrides)
    line.verify()
    return line
