"""From a statistic to its p-value: moments, tails and permutations."""
