# How far a run has come, for people to read.

uint8 COMPILING=0  # The routing kernels are being compiled.
uint8 SEARCHING=1  # The allocator is searching.
uint8 ROUTING=2    # The planner is routing the chosen assignment.
uint8 DRIVING=3    # The AGVs are at work.
uint8 NOTICE=4     # No stage: news of a robot, which an operator should see.

uint8 stage       # One of the constants above.
float64 fraction  # The part of the stage that is done, from 0 to 1. It is 0 where unknown.
string text       # One line on the state of the stage.
