"""F tests in which features lend each other their variances (Smyth 2004)."""
