"""Orders, stock and stations: which pod comes, what is picked from it, and where it then goes."""
