"""A variable, and the weights and distances that each kind of variable offers."""
