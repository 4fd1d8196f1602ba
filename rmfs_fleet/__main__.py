"""`python -m rmfs_fleet` is `rmfs-fleet`."""

from rmfs_fleet.cli.main import main

if __name__ == "__main__":
    main()
