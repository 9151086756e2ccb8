"""D: how far apart two rows are in the response."""
