"""Feature screening with the differential distance correlation."""
