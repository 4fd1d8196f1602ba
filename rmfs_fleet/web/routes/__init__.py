"""One file of routes for each thing that can be asked about. They add no logic."""
