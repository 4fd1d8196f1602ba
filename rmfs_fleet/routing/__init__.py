"""Collision-free routes: distance fields, the reservation table and space-time A*.

The kernels are compiled by Numba and work on flat arrays that are allocated once. A cell is
its index in reading order, and time is in ticks.
"""
