"""From the rows of X to independent, comparable samples: copies, subjects, depth."""
