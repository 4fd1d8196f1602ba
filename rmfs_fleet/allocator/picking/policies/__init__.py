"""The decisions of picking: what a policy is shown, and the built-in policies."""
