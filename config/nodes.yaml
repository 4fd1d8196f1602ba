# The nodes' parameters, at their defaults. Use a changed copy with `params_file:=FILE`.

/**:
  ros__parameters:
    scenario: ""  # The scenario file. Empty: the paper's warehouse.

/**/task_allocator:
  ros__parameters:
    state: ""  # The folder of the journal. Keep it the same as the executor's.
    allocator: memetic
    rule: energy  # The rule by which it judges assignments. Keep it the same as the arbiter's.
    router: astar  # Keep it the same for all three nodes.
    prefer: makespan
    seed: 0
    seconds: 0.0  # The budget is seconds or evaluations. With both at 0 it is ten seconds.
    evaluations: 0

/**/path_planner:
  ros__parameters:
    router: astar

/**/conflict_arbiter:
  ros__parameters:
    rule: energy
    router: astar

/**/fleet_executor:
  ros__parameters:
    state: ""
    cells_ahead: 4

/**/agv_simulator:
  ros__parameters:
    seed: 0  # Decides the delays.
    speed: 1.0  # Or max.
    out: out/run.json
    odom_rate_hz: 20.0

/**/fleet_visualizer:
  ros__parameters:
    marker_rate_hz: 10.0
