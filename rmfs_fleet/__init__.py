"""A fleet manager for robotic mobile fulfillment."""
