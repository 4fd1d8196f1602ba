# How 30 s of the fleet's time went.

float64 time_s        # When they ended.
float64 per_hour      # The rate of items, or of tasks without picking.
float64 pickers_busy  # The share of the stations' time, from 0 to 1.
uint64 backlog        # How many orders and tasks were open at the end.
uint64 at_risk        # How many orders were then late, or going to be.
