"""From scores to a ranking, a choice of features, and what to say about it."""
