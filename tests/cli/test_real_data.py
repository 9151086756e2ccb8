import runpy
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

from ddc_select.io import read_dataset

YEAST_TARGETS = " ".join(f"--target alpha{minute}" for minute in range(0, 120, 7))


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        (
            "golub.csv.gz",
            "--target class",
            {"M23197_at": 0.846809, "X95735_at": 0.785532, "M27891_at": 0.785532},
        ),
        (
            "eye.csv.gz",
            "--target TRIM32",
            {"probe_25141": 0.317456, "probe_24653": 0.298917, "probe_6359": 0.275146},
        ),
        (
            "yeast.csv.gz",
            YEAST_TARGETS,
            {"SWI5_YPD": 0.083876, "SWI4_YPD": 0.069168, "FHL1_YPD": 0.065573},
        ),
        (
            "spellman_genes_in_rows.csv",
            "--target time --given target",
            {"YLL024C": 0.734362, "YJL034W": 0.732917, "YCR098C": 0.732676},
        ),
    ],
    ids=["golub", "eye", "yeast", "spellman"],
)
def test_the_top_genes_are_those_of_the_definition(
    rank, data_dir, name, flags, expected
):
    table = rank(data_dir / name, *flags.split(), "--top", 3).table
    found = table.set_index("feature")["ddc"].to_dict()
    assert found == pytest.approx(expected, abs=1e-6)


def test_both_spellman_layouts_give_the_same_table(rank, data_dir):
    flags = ["--target", "time", "--given", "target", "--method", "asymptotic"]
    in_rows = rank(data_dir / "spellman_genes_in_rows.csv", *flags, "--fdr", 0.05)
    in_columns = rank(data_dir / "spellman_semicolons.csv.gz", *flags, "--fdr", 0.05)
    assert in_rows.out == in_columns.out
    assert in_rows.table["selected"].sum() == 734


def test_a_gct_file_with_a_sheet_finds_zyxin(rank, data_dir, tmp_path):
    path, sheet = data_dir / "all_aml_train.gct", tmp_path / "sheet.csv"
    names = read_dataset(path).X.index[::-1]
    pd.DataFrame({"sample": names, "class": names.str[:3]}).to_csv(sheet, index=False)
    result = rank(path, "--samples", sheet, "--target", "class")
    assert result.table["feature"][0] == "X95735_at"
    assert "'ALL' (27), 'AML' (11)" in result.err


@pytest.mark.parametrize(
    ("arguments", "known"),
    [
        ("P53.txt --samples P53.cls --target class", "CDKN1A BAX MDM2"),
        ("kang_ifnb.h5ad --target condition --normalize counts", "ISG15 ISG20 IFI6"),
        (
            "pbmc68k_reduced.h5ad --target bulk_labels --class 'CD19+ B' "
            "--class 'CD56+ NK'",
            "NKG7 GNLY",
        ),
        ("gse5859_subset.csv.gz --target group --block month", "201909_at 214218_s_at"),
        ("dlbcl_chop.csv.gz --target survtime --event status", "229839_at"),
    ],
    ids=["P53", "kang", "pbmc", "gse5859", "dlbcl"],
)
def test_known_genes_are_in_the_top_ten(rank, data_dir, monkeypatch, arguments, known):
    if "h5ad" in arguments:
        pytest.importorskip("anndata")
    monkeypatch.chdir(data_dir)
    result = rank(*shlex.split(arguments), "--criterion", "adaptive", "--top", 10)
    assert {*known.split()} <= {*result.table["feature"]}


def test_pasillas_counts_find_the_genes_that_its_knockdown_moves(rank, data_dir):
    files = [
        data_dir / "pasilla_gene_counts.tsv.gz",
        "--samples",
        data_dir / "pasilla_samples.csv",
    ]
    flags = "--target condition --normalize counts --criterion adaptive --top 15"
    found = {*rank(*files, *flags.split()).table["feature"]}
    assert {"FBgn0039155", "FBgn0025111", "FBgn0029167"} <= found


def test_a_geo_series_has_its_survival_among_its_characteristics(rank, data_dir):
    flags = ["--target", "survival in months", "--event", "event indicator"]
    result = rank(data_dir / "GSE19161_series_matrix.txt.gz", *flags)
    assert (len(result.table), "with 32 events" in result.err) == (658, True)


def test_an_empty_geo_series_says_so(rank, data_dir):
    result = rank(data_dir / "GSE99709_series_matrix.txt", "--target", "treated with")
    assert result.status == 1
    assert "its table is empty" in result.err


def test_the_example_ends_with_a_table_and_a_figure(tmp_path, monkeypatch, capsys):
    script = Path(__file__).parents[2] / "examples" / "rank_genes.py"
    monkeypatch.setattr(sys, "argv", [str(script), str(tmp_path / "new")])
    runpy.run_path(str(script), run_name="__main__")
    table = pd.read_csv(tmp_path / "new" / "nci60_genes.csv")
    assert len(table) == 6830
    assert table["feature"][0] in capsys.readouterr().out
    assert (tmp_path / "new" / "nci60_genes.png").read_bytes().startswith(b"\x89PNG")
