# A pick or stow that has been confirmed.

OpenPick pick     # What was asked for.
uint32 count      # How many were picked or stowed.
bool completes    # Nothing is left of its order or receipt.
string why_final  # Why correct_pick can no longer change that, or empty.
