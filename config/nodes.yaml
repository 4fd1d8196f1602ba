# The nodes' parameters, at their defaults. Use a changed copy with `params_file:=FILE`.

/**:
  ros__parameters:
    scenario: ""  # The scenario file. Empty: the paper's warehouse.
    tasks: ""  # A CSV or xlsx file of tasks. Empty: the scenario's.
    orders: ""  # Likewise.
    stock: ""
    receipts: ""
    skus: ""
    day: ""  # The date to take of the tables, or busiest. Empty: the scenario's.
    column: ""  # Names of columns, as in orders.sku=Material;orders.order=Name.

/**/task_allocator:
  ros__parameters:
    state: ""  # The folder of the journal. Keep it the same as the executor's.
    until_done: true  # fleet.launch.py and gazebo.launch.py set it to false.
    keeps_hours: true  # fleet.launch.py sets it to false.
    plugins: ""  # Files or modules with your own policies. Keep it the same as the arbiter's.
    forgiving: false  # fleet.launch.py sets it.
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
    plugins: ""
    forgiving: false

/**/fleet_executor:
  ros__parameters:
    state: ""
    cells_ahead: 4
    wait_for_all: true  # Keep it the same as the driver's.
    patience_s: 300.0

/**/agv_simulator:
  ros__parameters:
    state: ""
    until_done: true  # Keep it the same as the allocator's.
    patience_s: 300.0
    seed: 0  # Decides the delays.
    speed: 1.0  # Or max.
    out: out/run.json
    odom_rate_hz: 20.0

/**/fleet_visualizer:
  ros__parameters:
    marker_rate_hz: 10.0

/**/http_server:
  ros__parameters:
    http: ""  # [HOST:]PORT. Empty: the launch files do not start this node.
    http_token_file: ""  # Empty: the token is in RMFS_FLEET_TOKEN, if there is one.
    http_read_token_file: ""  # Likewise, RMFS_FLEET_READ_TOKEN.
    http_origins: ""  # Where a proxy offers it, as https://HOST, with commas between.

/**/twist_driver:
  ros__parameters:
    state: ""
    out: out/run.json
    control_rate_hz: 20.0
    executor_timeout_s: 3.0
    wait_for_all: true  # Keep it the same as the executor's.
    patience_s: 300.0
    spool: ""  # The launch files set it.
    pose_source: map
    start_yaw: 0.0
    lift: timed
    lift_height_m: 0.05
    # These four defaults hold without `motion` in the scenario. If set, they override it.
    # max_accel: 1.0
    # max_turn_rate: 1.5
    # max_turn_accel: 3.0
    # reaction_s: 0.5
    lane_m: 0.2
    odom_timeout_s: 0.5
    # Unless this is set, each robot gets the type that it subscribes to.
    # stamped_cmd_vel: false
    pose_topic: amcl_pose
    pose_has_covariance: true
    simulated: false  # The launch files set it.
    seed: 0  # Decides the delays of simulated robots.

/**/vda5050_driver:
  ros__parameters:
    state: ""
    out: out/run.json
    control_rate_hz: 20.0
    executor_timeout_s: 3.0
    wait_for_all: true  # Keep it the same as the executor's.
    patience_s: 300.0
    spool: ""  # The launch files set it.
    broker: mqtt://localhost
    mqtt_password_file: ""
    mqtt_ca_file: ""
    mqtt_cert_file: ""
    vda_version: "2.1"
    vda_interface: ""
    vda_manufacturer: ""
    vda_map_id: map
    vda_load_type: pod
    vda_actions: ""
    vda_instant_key: auto
    vda_patience_s: 60.0

/**/mujoco_simulator:
  ros__parameters:
    state: ""
    seed: 0
    speed: 1.0
    control_rate_hz: 20.0
    pose_noise_m: 0.0
    latency_s: 0.0
    stamped_cmd_vel: false
    pose_source: map
    pose_topic: amcl_pose
    start_yaw: 0.0
    start_anywhere: false

/**/gazebo_simulator:
  ros__parameters:
    state: ""
    seed: 0

/**/gazebo_server:
  ros__parameters:
    state: ""
    seed: 0
    speed: 1.0
    control_rate_hz: 20.0  # Keep it the same as the driver's.
    spool: ""  # The launch files set it.
    gazebo_window: false

/**/vda5050_simulator:
  ros__parameters:
    state: ""
    seed: 0
    speed: 1.0
    broker: mqtt://localhost
    mqtt_password_file: ""
    mqtt_ca_file: ""
    mqtt_cert_file: ""
    vda_version: "2.1"
    vda_interface: ""
    vda_manufacturer: ""
    vda_map_id: map
    vda_load_type: pod
    vda_actions: ""
    vda_instant_key: auto
    vda_patience_s: 60.0
