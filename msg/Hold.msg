# A lift that the allocator holds back.

string task  # The task's id.
int64 tick   # Its pod is lifted no sooner than this.
