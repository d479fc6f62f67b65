samples: samples.csv
simulate:
  simulations: 1
  cells: 200
figures:
  formats:
  - svg
lineage:
  events: []
