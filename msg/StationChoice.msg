# The station that the allocator fixed for a task.

string task   # The task's id.
Cell station  # Where its pod is to be picked.
