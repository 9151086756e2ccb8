"""The parts of ``compare_real_data.py``."""
