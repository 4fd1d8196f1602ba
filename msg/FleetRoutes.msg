# A collision-free plan.

Route[] routes         # One for each AGV.
Objectives objectives  # What the plan costs if nothing disturbs it.
