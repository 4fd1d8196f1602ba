# A customer's order.

string id            # 1 to 200 printable characters, of the caller's choice.
string[] skus        # What is wanted: 1 to 1,000 SKUs, each named once.
uint32[] quantities  # How many of each.
bool urgent          # It goes before others.
float64 due_in_s     # It is due so many seconds after the fleet accepts it. 0: no due time.
float64 due_at       # Or at this Unix time. 0: none. A request gives at most one of the two.
