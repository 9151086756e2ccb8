"""W: how near two rows are in the predictor."""
