format: 1
now: '11:29'
disruptions:
  - {type: blockage, stations: [HFQ, ZSK], both: true, start: '11:29', end: '11:39'}
