"""The summary that a study's report is, and that a picking run's page and terminal lead with."""
