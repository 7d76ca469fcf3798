# The instance of Yin et al., "Metro train rescheduling by adding backup trains under disrupted
# scenarios", section 4. A failure has just been mended. Three trains stand at stations 6, 4
# and 2, five wait to enter at station 1, and three backup trains have to be fitted in.
format: 1
id: backup-trains
name: Backup trains
tracks: [0]
dwell: 30

stations:
  - {id: 1, name: Station 1}
  - {id: 2, name: Station 2}
  - {id: 3, name: Station 3}
  - {id: 4, name: Station 4}
  - {id: 5, name: Station 5}
  - {id: 6, name: Station 6}
  - {id: 7, name: Station 7}
  - {id: 8, name: Station 8}

sections:
  - {between: [1, 2], run: 120}
  - {between: [2, 3], run: 120}
  - {between: [3, 4], run: 120}
  - {between: [4, 5], run: 120}
  - {between: [5, 6], run: 120}
  - {between: [6, 7], run: 120}
  - {between: [7, 8], run: 120}

depots:
  - {id: A3, station: 3, towards: 4, trains: 1}
  - {id: A5, station: 5, towards: 6, trains: 1}
  # The paper's constraint (8) puts every backup train behind one in service, so this one
  # waits for E1, which leaves station 7 at 00:03:00 or soon after.
  - {id: A7, station: 7, towards: 8, trains: 1, ready: "00:03:01"}

settings:
  min_headway: 200
  platform_clearing: 0
  max_dwell: 50
  hard_max_dwell: true
  wait_between_stations: false
  timetable_holds: false  # the timetable gives earliest times only
  backups: all
  objective: last-departure
  patience: null  # as in the paper, nobody leaves
  lookahead: 7200
  demand_scale: 0  # the instance has no passengers

assumptions:
  - The following trains may leave station 1 from 30 s on, in the order F1 to F5.
