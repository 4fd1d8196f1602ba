"""Routes for a fleet that is on its way: new errands, and new ways round what has gone wrong."""
