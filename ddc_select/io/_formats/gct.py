"""Read the GCT format, versions 1.2 and 1.3."""

from dataclasses import replace

from ddc_select.io._cells.rows import Row
from ddc_select.io._cells.table import Table
from ddc_select.io._files.source import Source
from ddc_select.io._formats.header import find_table


def starts_gct(row: Row) -> bool:
    return row.text.strip() in ("#1.2", "#1.3")


def read_gct(source: Source, rows: list[Row]) -> Table:
    """Return the table, after checking it against the size that the file declares."""
    if len(rows) < 3:
        raise source.error("the file is truncated: it ends before the GCT header.")
    sizes = rows[1].text.split()
    if len(sizes) not in (2, 4) or not all(size.isdecimal() for size in sizes):
        raise source.error(
            f"row {rows[1].number} of a GCT file must give the numbers of features "
            f"and samples."
        )
    # Version 1.2 has one annotation of features, the description, and none of samples.
    declared = [*map(int, sizes), 1, 0][:4]
    n_features, n_samples, n_feature_fields, n_sample_fields = declared
    table = replace(
        find_table(source, rows[2:], targets=[]),
        features_in="rows",
        n_label_columns=1 + n_feature_fields,
        n_label_rows=1 + n_sample_fields,
    )
    found = (
        len(table.rows) - table.n_label_rows,
        table.rows[0].width - table.n_label_columns,
    )
    if found != (n_features, n_samples):
        cause = "truncated" if found < (n_features, n_samples) else "longer"
        raise source.error(
            f"it declares {n_features:,} features and {n_samples:,} samples, but has "
            f"{found[0]:,} and {found[1]:,}. The file is {cause}, or was edited "
            f"without updating row {rows[1].number}."
        )
    return table
