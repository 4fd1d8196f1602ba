# What every station's screen shows. It is sent whenever that changes.

Desk[] desks  # One for each station.
