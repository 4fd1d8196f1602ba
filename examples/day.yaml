# Goods come in at `R`, and 50 made-up orders leave at `S`, each by its due time.
format: 1
grid: |
  .S......R......S.
  .................
  PP_PPPP...PPPPPPP
  P_P_PPP...PPP_PPP
  .................
  .................
picking:
  combine: true
  storage: any
  item_s: 10
  open_orders: 6
  stow_s: 10         # to put one line of a receipt into a pod
  pod_capacity: 100  # the room in a pod, in the unit of the sizes
skus: day_skus.csv
stock: day_stock.csv  # not enough for the orders: some need the receipts
orders: day_orders.csv
receipts: day_receipts.csv
agvs:
  - {id: agv1, home: [2, 5]}
  - {id: agv2, home: [6, 5]}
  - {id: agv3, home: [10, 5]}
  - {id: agv4, home: [14, 5]}
