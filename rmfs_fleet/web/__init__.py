"""The HTTP interface and the live pages, over a `Gateway` to the fleet."""
