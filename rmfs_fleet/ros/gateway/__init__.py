"""The gateway to a fleet on ROS."""
