"""From tables to features, a target and matched samples."""
