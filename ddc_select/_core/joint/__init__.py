"""Several features at once: the joint coefficient step by step, and pairs."""
