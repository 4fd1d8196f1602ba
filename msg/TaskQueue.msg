# One AGV's share of the tasks.

string agv      # The AGV's id.
string[] tasks  # Task ids in order of service.
