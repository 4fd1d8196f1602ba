# The paper's warehouse with one-way aisles, and AGVs that speed up and turn: 36 tasks, 10 AGVs.
format: 1
grid: |
  ...S.........S.........S.........S.........S...
  ...............................................
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  ...............................................
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  ...............................................
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  ...............................................
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  ...............................................
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  ...............................................
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP...PPPPPPP
  ...............................................
  ...............................................
timing: {lift_s: 3, pick_s: 8, release_s: 3}
motion: {accel_m_per_s2: 1, turn_rad_per_s: 1.5, turn_accel_rad_per_s2: 3}
one_way:  # The outer aisles are dead ends, so they stay two-way.
  - {from: [9, 4], to: [37, 4]}
  - {from: [37, 7], to: [9, 7]}
  - {from: [9, 10], to: [37, 10]}
  - {from: [37, 13], to: [9, 13]}
  - {from: [9, 16], to: [37, 16]}
energy:
  move_j_per_m: {empty: 200, loaded: 500, returning: 200}
  stand_j_per_s: {empty: 200, loaded: 500, returning: 200}
drive_under_pods: false
agvs:
  - {id: agv1, home: [2, 20]}
  - {id: agv2, home: [7, 20]}
  - {id: agv3, home: [11, 20]}
  - {id: agv4, home: [16, 20]}
  - {id: agv5, home: [21, 20]}
  - {id: agv6, home: [25, 20]}
  - {id: agv7, home: [30, 20]}
  - {id: agv8, home: [35, 20]}
  - {id: agv9, home: [39, 20]}
  - {id: agv10, home: [44, 20]}
tasks:
  - {id: t1, pod: [14, 12]}
  - {id: t2, pod: [6, 11]}
  - {id: t3, pod: [20, 12]}
  - {id: t4, pod: [40, 15]}
  - {id: t5, pod: [36, 5]}
  - {id: t6, pod: [21, 8]}
  - {id: t7, pod: [5, 8]}
  - {id: t8, pod: [26, 14]}
  - {id: t9, pod: [13, 12]}
  - {id: t10, pod: [16, 12]}
  - {id: t11, pod: [35, 9]}
  - {id: t12, pod: [30, 14]}
  - {id: t13, pod: [23, 2]}
  - {id: t14, pod: [0, 12]}
  - {id: t15, pod: [25, 6]}
  - {id: t16, pod: [42, 17]}
  - {id: t17, pod: [32, 18]}
  - {id: t18, pod: [43, 9]}
  - {id: t19, pod: [2, 11]}
  - {id: t20, pod: [34, 15]}
  - {id: t21, pod: [24, 5]}
  - {id: t22, pod: [15, 9]}
  - {id: t23, pod: [0, 14]}
  - {id: t24, pod: [12, 17]}
  - {id: t25, pod: [15, 18]}
  - {id: t26, pod: [42, 15]}
  - {id: t27, pod: [36, 17]}
  - {id: t28, pod: [22, 9]}
  - {id: t29, pod: [12, 3]}
  - {id: t30, pod: [20, 11]}
  - {id: t31, pod: [33, 15]}
  - {id: t32, pod: [21, 12]}
  - {id: t33, pod: [26, 3]}
  - {id: t34, pod: [16, 18]}
  - {id: t35, pod: [16, 5]}
  - {id: t36, pod: [30, 12]}
