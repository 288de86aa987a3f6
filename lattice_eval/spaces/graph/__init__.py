"""The arrays behind lattices and forests, and the algorithms on them."""
