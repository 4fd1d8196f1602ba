# The four objectives, all to be minimised.

float64 total_time_s    # G1: the sum of the AGVs' running times.
float64 max_time_s      # G2: the longest running time, or makespan.
float64 total_energy_j  # G3: the energy that the fleet uses.
float64 max_energy_j    # G4: the most energy that one AGV uses.
