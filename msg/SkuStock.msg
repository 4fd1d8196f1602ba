# How much there is of one SKU.

string sku       # Its name.
uint64 quantity  # The items in all pods.
uint64 pods      # How many pods hold any.
