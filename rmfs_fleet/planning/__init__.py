"""Turning an assignment into routes for the whole fleet, one errand at a time."""
