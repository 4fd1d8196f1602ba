"""Drivers for real robots: granted steps in, progress out. They know nothing of ROS."""
