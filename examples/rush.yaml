# A rush: ten AGVs share three stations and aisles one cell wide, so the arbiter has work to do.
format: 1
grid: |
  .......S........S.......S.......
  ................................
  ................................
  .PPPPPP..PPPPPP..PPPPPP..PPPPPP.
  .PPPPPP..PPPPPP..PPPPPP..PPPPPP.
  ................................
  .PPPPPP..PPPPPP..PPPPPP..PPPPPP.
  .PPPPPP..PPPPPP..PPPPPP..PPPPPP.
  ................................
  .PPPPPP..PPPPPP..PPPPPP..PPPPPP.
  .PPPPPP..PPPPPP..PPPPPP..PPPPPP.
  ................................
  ................................
  CC............................CC
one_way:
  - {from: [0, 8], to: [31, 8]}
  - {from: [31, 11], to: [0, 11]}
battery: {capacity_j: 400000, charge_j_per_s: 3000, initial: 0.9}
agvs:
  - {id: agv1, home: [3, 13]}
  - {id: agv2, home: [6, 13]}
  - {id: agv3, home: [9, 13]}
  - {id: agv4, home: [12, 13]}
  - {id: agv5, home: [15, 13]}
  - {id: agv6, home: [17, 13]}
  - {id: agv7, home: [20, 13]}
  - {id: agv8, home: [23, 13]}
  - {id: agv9, home: [26, 13]}
  - {id: agv10, home: [28, 13]}
tasks:
  - {id: t1, pod: [30, 7], station: [16, 0]}
  - {id: t2, pod: [11, 10], station: [24, 0]}
  - {id: t3, pod: [3, 4], station: [7, 0]}
  - {id: t4, pod: [27, 3], station: [7, 0]}
  - {id: t5, pod: [17, 7], station: [24, 0]}
  - {id: t6, pod: [14, 6], station: [7, 0]}
  - {id: t7, pod: [10, 9], station: [24, 0]}
  - {id: t8, pod: [12, 7], station: [24, 0]}
  - {id: t9, pod: [30, 9], station: [7, 0]}
  - {id: t10, pod: [13, 9], station: [7, 0]}
  - {id: t11, pod: [12, 6], station: [24, 0]}
  - {id: t12, pod: [12, 3], station: [16, 0]}
  - {id: t13, pod: [6, 3], station: [7, 0]}
  - {id: t14, pod: [17, 10], station: [24, 0]}
  - {id: t15, pod: [10, 7], station: [7, 0]}
  - {id: t16, pod: [2, 10], station: [7, 0]}
  - {id: t17, pod: [17, 6], station: [7, 0]}
  - {id: t18, pod: [5, 7], station: [16, 0]}
  - {id: t19, pod: [1, 7], station: [7, 0]}
  - {id: t20, pod: [29, 10], station: [16, 0]}
  - {id: t21, pod: [6, 7], station: [7, 0]}
  - {id: t22, pod: [3, 9], station: [16, 0]}
  - {id: t23, pod: [20, 9], station: [7, 0]}
  - {id: t24, pod: [22, 3], station: [24, 0]}
  - {id: t25, pod: [28, 3], station: [7, 0]}
  - {id: t26, pod: [11, 3], station: [16, 0]}
  - {id: t27, pod: [14, 4], station: [16, 0]}
  - {id: t28, pod: [3, 7], station: [7, 0]}
  - {id: t29, pod: [25, 3], station: [7, 0]}
  - {id: t30, pod: [18, 9], station: [7, 0]}
  - {id: t31, pod: [2, 7], station: [16, 0]}
  - {id: t32, pod: [12, 9], station: [24, 0]}
  - {id: t33, pod: [5, 6], station: [7, 0]}
  - {id: t34, pod: [26, 4], station: [24, 0]}
  - {id: t35, pod: [9, 7], station: [16, 0]}
  - {id: t36, pod: [30, 10], station: [24, 0]}
  - {id: t37, pod: [21, 7], station: [24, 0]}
  - {id: t38, pod: [12, 10], station: [16, 0]}
  - {id: t39, pod: [19, 3], station: [16, 0]}
  - {id: t40, pod: [25, 7], station: [24, 0]}
