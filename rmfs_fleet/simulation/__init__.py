"""Simulated AGVs, which know only their commands and their own physics."""
