"""The allocator's work while the fleet runs: orders, who does which next, and charging."""
