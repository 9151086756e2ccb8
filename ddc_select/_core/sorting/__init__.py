"""The order of a batch of columns, with its groups of tied values."""
