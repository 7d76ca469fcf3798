format: 1

files:
  - gates.csv
