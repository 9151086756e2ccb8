"""The numeric core: arrays in, numbers out.

The coefficient is ``1 - sum(W * D) / mean(D)``, where the predictor sets the pair
weights W, which sum to one, and the response sets the pair distances D.

Everything here works on a *batch* of variables, stored one per row of an array so
that each is contiguous. A batch of one is shared by all members of the other side,
as in NumPy broadcasting: that is the ``wrap(j, ...)`` in the compiled loops. There, j
counts the members of a batch, i the rows, p their places in sorted order, g the groups
of tied rows, and k the patterns of those groups.
"""
