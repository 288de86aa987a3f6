"""What each command does to a corpus, with typed results and their sums."""
