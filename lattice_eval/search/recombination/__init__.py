"""Making a lattice from a list, whose paths join pieces of the candidates."""
