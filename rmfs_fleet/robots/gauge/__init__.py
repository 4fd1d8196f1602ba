"""Measuring how fast the robots really speed up and turn, from their poses."""
