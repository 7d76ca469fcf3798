# The paper's case: a power failure on the inner loop.
format: 1
now: 09:30
disruptions:
  - {type: blockage, stations: [CHANGCHUNJIE, FUXINGMEN], start: 09:30, end: 10:00}
