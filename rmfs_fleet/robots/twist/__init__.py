"""Driving a differential-drive robot by its speed and rate of turn."""
