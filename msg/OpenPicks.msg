# Every pick that has begun and not ended. It is sent whenever that changes.

OpenPick[] picks  # At most one for each station.
