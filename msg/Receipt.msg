# Goods that have come in, and are to be stowed.

string id            # 1 to 200 printable characters, of the caller's choice.
string[] skus        # What has come: 1 to 1,000 SKUs.
uint32[] quantities  # How many of each.
