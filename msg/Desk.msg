# All that the person at one station needs to know, as it was at one moment.

Cell station          # Where it is.
OpenPick[<=1] pick    # What is to be picked or stowed now.
EndedPick[<=1] last   # What was confirmed last.
OpenPick[] withdrawn  # The latest that were withdrawn since, the oldest first. None of their items is booked.
Slot[] slots          # By their numbers.
uint64 picked         # The items picked here, over all runs of the journal.
uint64 stowed         # Those stowed here.
