# The allocator's part of a round.

FleetView view         # The view that it answers.
Clearance clearance    # For the executor.
Mission[] missions     # In a live fleet, one for each AGV of the view.
Assignment[<=1] batch  # Otherwise, until there is a plan, the assignment to route.
