# What one station is doing, for people to read.

Cell cell           # Where it is.
bool is_open        # A closed station gets no more pods.
OpenPick[<=1] pick  # What is being picked.
string[] queue      # The ids of the AGVs that are there or on their way, the first first.
uint32 open_orders  # How many orders are between their first and last item here.
float64 busy_share  # The part of the run for which its picker was at work, from 0 to 1.
bool picks          # Pods are picked here.
bool stows          # Goods are stowed here.
