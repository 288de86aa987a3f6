"""WER, WRR and k-GRR: their definition, their automaton, and its fast forms on strings."""
