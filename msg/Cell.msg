# A cell of the warehouse's grid.

int32 x  # Column, counted from the left.
int32 y  # Row, counted from the top.
