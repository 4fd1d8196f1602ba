"""The `rmfs-fleet` command. Heavy libraries are imported only by the commands that run."""
