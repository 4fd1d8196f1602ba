# Two pickers and four AGVs serve 24 made-up orders. `_` is an empty place for a pod.
format: 1
grid: |
  ...S.........S...
  .................
  PPPP__P...PPPPPPP
  PPPPPPP...P_PPPPP
  .................
  _PPPPPP...PP_PPPP
  PP_PPPP...PPPPPPP
  .................
  .................
picking:
  combine: true     # a trip serves all that is wanted of its pod
  storage: any      # a pod may be set down in any free place
  item_s: 10
  pod_s: 3          # the pod may leave while the picker packs the last item
  open_orders: 6
stock: picking_stock.csv
orders: picking_orders.csv
agvs:
  - {id: agv1, home: [2, 8]}
  - {id: agv2, home: [6, 8]}
  - {id: agv3, home: [10, 8]}
  - {id: agv4, home: [14, 8]}
