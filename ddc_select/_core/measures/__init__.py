"""The statistic of each kind of part, with its exact moments, pooled over blocks.

Arrays here have three axes: the tests of a part, the arrangements of the rows, and the
features.
"""
