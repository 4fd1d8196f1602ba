# The assignments that no other one found beats on all four objectives.

Assignment[] candidates  # The front. The chosen assignment is one of these.
uint64 evaluations       # How many assignments were routed.
float64 seconds          # How long the search took.
