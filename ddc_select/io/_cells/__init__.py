"""The table that every format hands over, and the numbers in its cells."""
