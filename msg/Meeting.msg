# Where the newcomer's shortest route first runs into one rival.

uint8 HEAD_ON=0  # They drive towards each other.
uint8 CROSS=1    # Their routes cross.
uint8 STAY_ON=2  # One stands in the way of the other.

string rival            # The rival's id.
uint8 kind              # One of the constants above.
Cell cell               # Where they meet.
int64 newcomer_arrival  # The tick at which the newcomer gets there.
int64 rival_arrival     # The tick at which the rival gets there.
uint8 newcomer_load     # What the newcomer carries then: a constant of AgvState.
uint8 rival_load        # What the rival carries then: a constant of AgvState.
