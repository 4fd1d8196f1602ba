# Who does which task.

TaskQueue[] queues        # One queue for each AGV.
StationChoice[] stations  # The planner chooses the station of a task that is not listed.
Hold[] holds              # Other lifts are made as soon as that helps the pick.
Objectives objectives     # Those of the collision-free routes that the allocator found for it.
Route[] routes            # Empty, unless the allocator routed the fleet itself, as exact does.
