"""Pair the weights with the distances, and score features against a target."""
