# What a picker is to do now: take items of one SKU for one order, or serve a task.

uint64 number      # For confirm_pick. No two picks of one journal share it.
Cell station       # Where the pod stands.
Cell pod           # The pod's name, which is the cell in which it started.
string label       # The site's own name for the pod, or empty.
float64 began_s    # The fleet's time at which the pick began.
string order       # The order's id, or empty for a task.
string sku         # What to take, or empty for a task.
uint32 quantity    # How many.
string task        # The task's id, or empty for an order.
bool is_cancelled  # Its order was cancelled: confirm what has been taken so far.
string receipt     # A receipt's id: this is then a stow, for confirm_stow, and the items go into the pod.
uint32 slot        # Where the order's items go at the station, from 1. 0 for a task or a stow.
string[] barcodes  # Those of the SKU, from the scenario's `skus`.
