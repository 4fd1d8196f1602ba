"""Reading and writing scenarios, run records and fronts."""

from pathlib import Path

DEFAULT_SCENARIO = Path(__file__).parents[2] / "scenarios" / "paper_36x5.yaml"
"""It stands here so that a launch can name it without the libraries that read it."""
