# When a task is served.

string task    # The task's id.
int64 lift     # The tick at which its lift begins.
int64 pick     # The tick at which its pick begins.
int64 release  # The tick at which its release begins.
