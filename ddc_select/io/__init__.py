"""Read features and a target from CSV, TSV, xlsx, GCT and GEO series matrix files."""

from ddc_select.io._dataset import Dataset, read_dataset

__all__ = ["Dataset", "read_dataset"]
