# A small floor with no work of its own, whose picks end only when they are confirmed.
format: 1
grid: |
  ..S.....S..
  ...........
  .PPPP.PPPP.
  ...........
  .PPPP.PPPP.
  ...........
  ...........
picking: {confirm: true}
tasks: []
agvs:
  - {id: agv1, home: [3, 6]}
  - {id: agv2, home: [7, 6]}
