"""Layer 0: what every compiled kernel shares."""
