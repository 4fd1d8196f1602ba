# Gazebo, for `make gazebo` and `make test-gazebo`. The fleet itself stays in .venv.
name: rmfs_gazebo
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gz-sim=10
  - gz-msgs-python
  - gz-transport-python
