"""Symbol tables, weights and human scores."""
