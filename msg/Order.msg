# A customer's order.

string id            # 1 to 200 printable characters, of the caller's choice.
string[] skus        # What is wanted: 1 to 1,000 SKUs, each named once.
uint32[] quantities  # How many of each.
bool urgent          # It goes before others.
