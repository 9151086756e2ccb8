"""Read a Parquet file."""

from typing import BinaryIO

from ddc_select._extras import require
from ddc_select.io._cells.frame import FrameTable, categorical_columns
from ddc_select.io._cells.table import Table
from ddc_select.io._files.source import Source
from ddc_select.io._producers import annotation_columns

SIGNATURE = b"PAR1"


def read_parquet(source: Source, stream: BinaryIO) -> Table:
    """Return the table as if it were saved as CSV, with pandas' index first."""
    pd = require("pandas", extra="tables")
    arrow = require("pyarrow", extra="parquet")
    parquet = require("pyarrow.parquet", extra="parquet")
    try:
        file = parquet.ParquetFile(stream)
        about = file.metadata
        groups = map(about.row_group, range(about.num_row_groups))
        source.check_size(sum(group.total_byte_size for group in groups))
        source.check_cells(about.num_rows, about.num_rows * about.num_columns)
        frame = file.read().to_pandas()
    except MemoryError:
        raise
    except (arrow.ArrowException, OSError) as error:
        raise source.error(
            f"it is a truncated or damaged Parquet file ({error})."
        ) from None
    if frame.empty:
        raise source.error("its table is empty.")
    if frame.columns.nlevels > 1:
        raise source.error("its columns have several levels of names. Keep one.")
    names = [name or "" for name in frame.index.names]
    if names == [""] and isinstance(frame.index, pd.RangeIndex):
        names = []  # It only counts the rows.
    else:
        index = frame.index.to_frame(index=False).set_axis(names, axis=1)
        frame = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    # Categories that are numbers come back as numbers, but pandas has noted them.
    saved = (file.schema_arrow.pandas_metadata or {}).get("columns", [])
    classes = [each["name"] for each in saved if each["pandas_type"] == "categorical"]
    declared = frame.columns.isin(classes).nonzero()[0].tolist()
    return FrameTable(
        source=source,
        frame=frame,
        label_columns=[*annotation_columns(list(map(str, frame))), *range(len(names))],
        class_columns=categorical_columns(frame) + declared,
    )
