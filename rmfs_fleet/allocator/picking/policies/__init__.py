"""One small function for each decision. `model/picking.py` has their names."""
