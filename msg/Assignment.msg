# Who does which task.

TaskQueue[] queues        # One queue for each AGV.
StationChoice[] stations  # The planner chooses the station of a task that is not listed.
Objectives objectives     # Those of the collision-free routes that the allocator found for it.
