"""The WRR and k-GRR oracle: the metric's automaton intersected with a lattice or forest."""
