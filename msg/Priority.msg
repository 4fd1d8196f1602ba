# The arbiter's answer to a Conflict.

uint64 id       # The id of the Conflict.
string[] order  # The newcomer and its rivals, in the order in which they choose their routes.
