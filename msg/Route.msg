# One AGV's planned steps. An AGV's steps are numbered from 0 for as long as it runs.

string agv         # The AGV's id.
uint64 first_step  # The number of the first of these steps.
Step[] steps       # In order. An AGV drives none of them until a Command grants it.
