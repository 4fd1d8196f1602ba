"""The ROS 2 nodes: transport around the library, and the means to start them."""
