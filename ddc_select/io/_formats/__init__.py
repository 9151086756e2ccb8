"""One file for each format: from bytes to a table. `recognition` lists them."""
