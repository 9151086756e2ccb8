"""Say in ordinary terms how each feature differs: its direction, size and pattern."""
