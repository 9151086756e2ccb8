"""Run the quick mode of every experiment, and check what it finds."""

import numpy as np
import pytest

from tests.examples import load, load_with_peers

pd = pytest.importorskip("pandas")


@pytest.fixture
def run(tmp_path):
    """Run a script's quick mode, and return the tables that it saved, by name."""

    def run(script, *arguments):
        script.main(["--quick", "--output", str(tmp_path), *map(str, arguments)])
        return {path.stem: pd.read_csv(path) for path in tmp_path.glob("*.csv")}

    return run


@pytest.fixture
def example4():
    return load_with_peers("paper/example4_genes.py")


def test_example_1_times_the_papers_eight_tests_and_ours(run, capsys):
    cells = run(load_with_peers("paper/example1_run_times.py"))["example1_run_times"]
    papers = load("paper/published.py").RUN_TIMES
    assert set(cells.measure) == {*papers, "DDC moments", "Multiscale", "Adaptive"}
    assert cells.seconds.notna().all()
    assert not cells.set_index("measure").scaled[["DDC", "Chatterjee"]].any()
    assert f"{papers['HHG'][0]} | " in capsys.readouterr().out


def test_example_1_scales_a_shortened_test_and_stops_when_too_slow(monkeypatch):
    script = load_with_peers("paper/example1_run_times.py")
    monkeypatch.setattr(script, "seconds", lambda _, n, count: n * (count + 1) / 1000)
    cells = list(script.timings(script.MEASURES["HHG"], [1, 100, 1000, 2000], 1))
    assert [cell["seconds"] for cell in cells[:3]] == pytest.approx([0.201, 20.1, 201])
    assert [cell["scaled"] for cell in cells[:3]] == [False, True, True]
    assert "seconds" not in cells[3]


def test_example_2_reproduces_table_2_and_the_power_on_a_sinusoid(run, tmp_path):
    tables = run(load_with_peers("paper/example2_curves.py"))
    means = tables["example2_coefficients"].query("measure == 'DDC'")
    assert len(means) == 15
    assert not means.disagrees.any()

    rates = tables["example2_mean_rates"].set_index(["column", "measure"]).value
    assert rates["Sinusoid", "DDC"] > rates["Sinusoid", "DC"] + 0.3
    assert rates["Linear", "DC"] > rates["Linear", "DDC"]
    assert rates["Mean power"].idxmax() in ("Multiscale", "Adaptive")
    assert rates["True level"].between(0.01, 0.11).all()
    assert (tmp_path / "example2_power.png").stat().st_size > 10_000


def test_example_3_finds_the_oscillating_predictors(run):
    tables = run(load_with_peers("paper/example3_screening.py"))
    once, per_row, power = (
        tables[f"example3_{name}"].groupby(["measure", "column"]).value.mean()
        for name in ["screening", "z_per_row", "power"]
    )
    assert once["DDC"][["P3", "P4"]].min() > 0.95
    assert once["Adaptive", "MMS"] <= once["Multiscale", "MMS"]
    assert once["Multiscale", "MMS"] < once["DDC", "MMS"] < once["PCor", "MMS"]
    assert per_row["DDC", "P4"] < 0.8
    assert power["DDC", "X3"] > power["HSIC", "X3"]


def test_example_4_finds_a_planted_wave_that_other_measures_miss(
    run, example4, tmp_path, rng, capsys
):
    genes = pd.DataFrame(rng.uniform(size=(60, 9))).add_prefix("gene")
    genes["target"] = np.sin(25 * genes.gene4) + 0.1 * rng.standard_normal(60)
    genes["constant"] = 1.5
    genes.to_csv(tmp_path / "genes.tsv", sep="\t", index=False)
    tables = run(example4, tmp_path / "genes.tsv", "--target", "target")
    assert "Left out 1 genes" in capsys.readouterr().out
    assert len(tables["example4_ranks"]) == 7
    assert tables["example4_ranks"].gene[0] == "gene4"
    fits = tables["example4_fits"]
    assert "gene4" in fits.gene[fits.group == "DDC, no permutation test"].tolist()
    assert (tmp_path / "example4_curves.png").stat().st_size > 10_000


def test_example_4_groups_genes_by_the_tests_that_find_them(example4):
    p = pd.DataFrame(0.5, index=range(5), columns=list(example4.MEASURES))
    p.loc[[0, 1, 2], "DDC"] = [0.04, 0.001, 0.01]
    p.loc[[2, 3], "Chatterjee"] = 0.01
    p.loc[[2, 4], "HHG"] = 0.01
    p.loc[3, example4.PERMUTED] = 0.05
    groups = example4.contrasts(pd.DataFrame({"DC": range(5)}), p)
    assert [list(genes) for genes in groups.values()] == [[1, 0], [3], [1, 0], [3]]


def test_example_4_runs_on_nci60_without_a_file(run, example4, capsys):
    tables = run(example4)
    assert "NCI60" in capsys.readouterr().out
    assert tables["example4_ranks"].DDC.tolist() == [1, 2, 3, 4, 5, 6, 7]
    fits = tables["example4_fits"]
    assert (fits["adjusted R2"] < fits["deviance explained"]).all()


def test_example_4_finds_the_eye_probes_dependent(run, example4, data_dir):
    tables = run(example4, data_dir / "eye.csv.gz", "--target", "TRIM32")
    counts = tables["example4_counts"].set_index("found by").genes
    assert counts["DDC"] == counts["DC"] == example4.QUICK_GENES


def test_example_4_refuses_three_classes(run, example4, tmp_path, capsys):
    path = tmp_path / "genes.tsv"
    path.write_text("kind\tgene\na\t1.5\nb\t2.5\nc\t0.5\na\t4.5\n")
    with pytest.raises(SystemExit):
        run(example4, path, "--target", "kind")
    assert "two classes" in capsys.readouterr().err


def test_a_star_marks_only_a_gap_beyond_the_simulation_error():
    report, estimates = load("paper/report.py"), load("paper/estimates.py")
    ours = estimates.Estimate(0.5, 0.01, 100)
    cells = pd.DataFrame(
        {"row": "DDC", "column": column, **report.compared(ours, paper, 100)}
        for column, paper in enumerate([0.54, 0.55, None])
    )
    table = report.side_by_side(cells, rows=["row"], columns="column", decimals=2)
    assert table.iloc[0].str.strip().tolist() == [
        "0.54 | 0.50 ± 0.01",
        "0.55 | 0.50 ± 0.01*",
        "0.50 ± 0.01",
    ]
