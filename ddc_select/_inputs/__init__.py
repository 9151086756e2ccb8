"""Turn what users pass into checked float64 arrays, a few columns at a time."""
