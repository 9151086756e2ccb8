"""Each sample gets its own label or an error, and never another sample's label."""

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddc_select.io import read_dataset
from tests.samples import generators

pytestmark = pytest.mark.filterwarnings("ignore")

IDS = {
    "text": lambda numbers: [f"s{n}" for n in numbers],
    "from 0": lambda numbers: numbers - 1,
    "from 1": lambda numbers: numbers,
    "numbers": lambda numbers: 1000 + 7 * numbers,
    "padded": lambda numbers: [f"{n:03}" for n in numbers],
    "barcodes": lambda numbers: [f"TCGA-A1-{n:04}" for n in numbers],
}
CHANGES = [
    "{}",
    "{}",
    "{}",
    "bam/{}.sorted.bam",
    "C:\\runs\\{}.raw",
    "LFQ {}",
    "{}-01A",
]


def indexed(frame, how, rng):
    """Put the rows in some order, under an index such as pandas and R leave."""
    frame = frame.iloc[rng.permutation(len(frame))]
    if how == "ids":
        return frame.set_index(frame.columns[0]).rename_axis(None)
    n = len(frame)
    numbers = {"shuffled": rng.permutation(n), "R": np.arange(n) + 1}
    return frame.set_axis(numbers.get(how, range(n)))


def save(frame, how, path, has_index):
    if how == "h5ad":
        genes = frame.filter(like="gene")
        with pd.option_context("future.infer_string", False):
            obs = frame.drop(columns=genes.columns).rename(index=str)
            var = pd.DataFrame(index=genes.columns)
            anndata.AnnData(genes.to_numpy(), obs, var).write_h5ad(path)
    elif how == "gct":
        header = f"#1.3\n3\t{len(frame)}\t0\t{frame.shape[1] - 3}\n"
        path.write_text(header + frame.T.to_csv(sep="\t", index_label="id"))
    elif how == "transposed":
        (frame if has_index else frame.set_index(frame.columns[0])).T.to_csv(path)
    elif how == "parquet":
        frame.to_parquet(path, index=has_index)
    elif how == "xlsx":
        with path.open("wb") as stream:
            frame.to_excel(stream, index=has_index)
    else:
        frame.to_csv(path, index=has_index, sep="\t" if how == "tsv" else ",")


INDEXES = st.sampled_from(["none", "pandas", "R", "shuffled", "ids"])
TABLES = ["csv", "tsv", "transposed", "parquet", "xlsx"]


@settings(max_examples=300)
@given(
    rng=generators,
    n=st.integers(6, 30),
    kind=st.sampled_from(list(IDS)),
    change=st.sampled_from(CHANGES),
    titles=st.tuples(*[st.sampled_from(["patient_id", "sample", "tube"])] * 2),
    indexes=st.tuples(INDEXES, INDEXES),
    formats=st.tuples(
        st.sampled_from([*TABLES, "h5ad", "gct"]), st.sampled_from(TABLES)
    ),
    drop_unmatched=st.booleans(),
)
def test_a_study_reads_back(
    tmp_path_factory, rng, n, kind, change, titles, indexes, formats, drop_unmatched
):
    truth, folder = np.arange(1, n + 1), tmp_path_factory.mktemp("study")
    ids = IDS[kind](truth)
    ours = ids if change == "{}" else [change.format(name) for name in ids]
    genes = {f"gene{j}": truth + 0.5 if j == 0 else rng.random(n) for j in range(3)}
    frames = (
        pd.DataFrame({titles[0]: ours, **genes}),
        pd.DataFrame({titles[1]: ids, "site": "Oslo", "y": truth + 0.5}),
    )
    for name, frame, index, how in zip("ab", frames, indexes, formats, strict=True):
        save(indexed(frame, index, rng), how, folder / name, index != "none")
    try:
        data = read_dataset(
            folder / "a",
            samples=folder / "b",
            target="y",
            drop_unmatched=drop_unmatched,
        )
    except ValueError:
        # Whole numbers without a telling title may be row numbers, or measurements.
        is_vague = kind not in ("text", "barcodes")
        assert is_vague and (change != "{}" or "tube" in titles or "ids" in indexes)
    else:
        assert len(data.y) == n
        np.testing.assert_array_equal(data.y, data.X["gene0"])


@settings(max_examples=200)
@given(
    rng=generators,
    n=st.integers(4, 14),
    start=st.sampled_from([1, 101]),
    corner=st.sampled_from(["gene", None]),
    titles=st.sampled_from(["mouse", "tube"]),
    in_rows=st.booleans(),
    n_extra=st.integers(0, 3),
    is_first_alike=st.booleans(),
)
def test_counts_are_never_taken_for_numbered_samples(
    tmp_path_factory, rng, n, start, corner, titles, in_rows, n_extra, is_first_alike
):
    ids, folder = start + np.arange(n + n_extra), tmp_path_factory.mktemp("study")
    genes = pd.DataFrame(rng.choice(ids, (n, 40)), ids[:n]).add_prefix("gene")
    genes["gene7"], genes["gene8"] = rng.permutation(ids)[:n], rng.permutation(ids[:n])
    genes["gene0"] = rng.permutation(ids[:n]) if is_first_alike else rng.choice(ids, n)
    genes = genes.iloc[rng.permutation(n)].assign(truth=lambda g: g.index + 0.5)
    if in_rows:
        genes.T.to_csv(folder / "a", index_label=corner)
    else:
        genes.to_csv(folder / "a", index_label=corner and titles)
    sheet = pd.DataFrame({titles: ids, "y": ids + 0.5}).iloc[rng.permutation(len(ids))]
    sheet.to_csv(folder / "b", index=False)
    try:
        data = read_dataset(
            folder / "a", samples=folder / "b", target="y", drop_unmatched=n_extra > 0
        )
    except ValueError as error:  # The first gene could be a column of IDs.
        assert genes["gene0"].is_unique and "sample_id" in str(error)
    else:
        assert data.X.shape == (n, 41)
        np.testing.assert_array_equal(data.y, data.X["truth"])


def test_a_gene_among_many_casts_no_doubt_on_a_numbered_header(read, rng):
    ids, symbols = np.arange(1, 13), [f"{j}A" for j in range(40)]
    counts = pd.DataFrame(rng.permuted([20 * ids] * 40, axis=1), symbols, ids)
    counts.loc["20A"], counts.loc["21A"] = ids[::-1], 1000 * ids
    sheet = "sample,y\n" + "".join(f"{n},{1000 * n}\n" for n in ids)
    data = read(counts.to_csv(), "y", sheet=sheet)
    assert data.y.tolist() == data.X["21A"].tolist()


def test_low_counts_cast_no_doubt_on_a_header_that_lacks_a_partner(read):
    ids = np.arange(1, 13)
    counts = pd.DataFrame([17 - ids, 1000 * ids], ["ACTB", "MYC"], ids)
    sheet = "sample,y\n" + "".join(f"{n},{1000 * n}\n" for n in ids[1:])
    data = read(counts.to_csv(index_label="gene"), "y", sheet, drop_unmatched=True)
    assert data.y.tolist() == data.X["MYC"].tolist()


def test_a_measurement_names_the_samples_only_if_the_user_says_so(read):
    counts, sheet = "gene,a,b,c\ng1,5,6,7\ng2,13,11,12\n", "id,y\n11,1\n12,2\n13,3\n"
    with pytest.raises(ValueError, match=r"none of its samples.*sample_id=NAME"):
        read(counts, "y", sheet=sheet, drop_unmatched=True)
    assert read(counts, "y", sheet=sheet, sample_id="g2").y.tolist() == [3, 1, 2]


def test_the_header_can_be_named(read):
    counts = ",a,b,c\npartner,b,c,a\ng,1,2,3\n"
    sheet = "id,y\na,1\nb,2\nc,3\n"
    with pytest.raises(ValueError, match="two ways"):
        read(counts, "y", sheet=sheet)
    assert read(counts, "y", sheet=sheet, sample_id="header").y.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("header", "ids", "is_advised"),
    [("abcd", "abcx", True), ("abcd", "axvz", False), ("0123", "1234", False)],
)
def test_dropping_is_advised_only_if_the_match_is_believable(
    read, header, ids, is_advised
):
    sheet = "id,y\n" + "".join(f"{name},{y}\n" for y, name in enumerate(ids))
    with pytest.raises(ValueError, match="not in") as error:
        read(f"gene,{','.join(header)}\ng,1.5,2,3,4\n", "y", sheet=sheet)
    assert ("drop_unmatched" in str(error.value)) == is_advised


GENES = "id,g\na,1.5\nb,2.5\nc,3.5\nd,4.5\n"


def test_two_plausible_keys_are_an_error_that_the_flag_settles(read):
    sheet = "tumour,normal,y\na,b,1\nb,a,2\nc,d,3\nd,c,4\n"
    with pytest.raises(ValueError, match=r"two ways.*'tumour'.*sample_id='normal'"):
        read(GENES, "y", sheet=sheet)
    assert read(GENES, "y", sheet=sheet, sample_id="normal").y.tolist() == [2, 1, 4, 3]
    with pytest.raises(ValueError, match=r"named 'norma'.*Near matches: 'normal'"):
        read(GENES, "y", sheet=sheet, sample_id="norma")


def test_row_numbers_serve_only_if_nothing_speaks_against_them(read):
    genes, sheet = ",g\n0,1.5\n1,2.5\n2,3.5\n3,4.5\n", ",y\n1,6\n0,5\n2,7\n3,8\n"
    data = read(genes, "y", sheet=sheet)
    assert data.y.tolist() == [5, 6, 7, 8]
    assert "the row numbers of data.csv with the row numbers of" in data.notes[-1]
    named = ",mouse,g\n0,a,1.5\n1,b,2.5\n2,c,3.5\n3,d,4.5\n"
    with pytest.raises(ValueError, match=r"Only the row numbers match.*sample_id"):
        read(named, "y", sheet=",tag,y\n0,t,1\n1,u,2\n2,v,3\n3,w,4\n")
    repeated = named.replace(",b,", ",a,").replace(",d,", ",c,")
    with pytest.raises(ValueError, match=r"two ways.*'mouse'"):
        read(repeated, "y", sheet=",mouse,y\n0,c,1\n1,a,2\n2,c,3\n3,a,4\n")


def test_a_measurement_that_both_files_hold_stays_a_feature(read):
    data = read(
        ",age,g\n0,31,1.5\n1,45,2.5\n2,52,3\n",
        "y",
        sheet=",age,y\n0,31,1\n1,45,2\n2,52,4\n",
    )
    assert list(data.X) == ["age", "g"]


def test_one_file_names_its_samples_by_an_id_before_the_row_numbers(read):
    content = ",tube,mouse,y,g\n0,7,m1,1,1.5\n1,9,m2,2,2.5\n"
    assert list(read(content, "y").X.index) == ["m1", "m2"]
    data = read(content, "y", sample_id="tube")
    assert (list(data.X.index), list(data.X)) == (["7", "9"], ["g"])


@pytest.mark.parametrize(
    "content",
    [
        ",symbol,entrez,a,b\n2,TP53,7157,1,2\n0,MYC,4609,3,4\n",
        ",0,1\nsymbol,TP53,MYC\nentrez,7157,4609\na,1,3\nb,2,4\n",
    ],
)
def test_features_get_their_real_names_or_the_chosen_ones(read, content):
    sheet = "id,class\na,x\nb,y\n"
    assert list(read(content, sheet=sheet, exclude="entrez").X) == ["TP53", "MYC"]
    data = read(content, sheet=sheet, feature_id="entrez")
    assert list(data.X) == ["7157", "4609"]
    assert data.annotation["symbol"].tolist() == ["TP53", "MYC"]
    with pytest.raises(ValueError, match="no annotation named 'name'"):
        read(content, sheet=sheet, exclude="entrez", feature_id="name")


def test_repeats_count_once_if_they_agree_or_are_dropped(read):
    sheet = "id,lane,y\na,1,1\na,2,1.0\nb,1,2\nc,1,3\nd,1,4\n"
    assert read(GENES, "y", sheet=sheet).y.tolist() == [1, 2, 3, 4]
    with pytest.raises(ValueError, match="more than once: 'a'"):
        read(GENES, "y", sheet=sheet, blocks="lane")
    genes, sheet = GENES + "blank,0\nblank,1\n", sheet + "pool,1,5\npool,1,6\n"
    assert read(genes, "y", sheet=sheet, drop_unmatched=True).y.tolist() == [1, 2, 3, 4]


def test_sheets_are_joined_directly_or_through_each_other(write):
    genes = write(GENES)
    link = write(",id,patient\n0,d,p4\n1,c,p3\n2,a,p1\n3,b,p2\n", "link.csv")
    patients = write(",patient,y\n0,p2,2\n1,p1,1\n2,p3,3\n3,p4,4\n", "patients.csv")
    ages = write("name,age\nc,30\nb,20\na,10\n", "ages.csv")
    for sheets in [link, patients, ages], [ages, patients, link]:
        options = {"samples": sheets, "target": "y", "covariates": "age"}
        data = read_dataset(genes, drop_unmatched=True, **options)
        assert data.y.to_dict() == {"a": 1, "b": 2, "c": 3}
        assert data.covariates["age"].tolist() == [10, 20, 30]
        with pytest.raises(ValueError, match=r"1 sample not in ages.csv: 'd'"):
            read_dataset(genes, **options)


def test_sheets_that_disagree_are_refused(write):
    first = write("id,y\na,1\nb,2\nc,3\nd,4\n", "first.csv")
    second = write("id,y\na,1\nb,2\nc,4\nd,3\n", "second.csv")
    with pytest.raises(ValueError, match=r"differs from that of second.csv.*'c', 'd'"):
        read_dataset(write(GENES), samples=[first, second], target="y")


@pytest.mark.parametrize("ages", [(31, 45, 52, 60), (31, 45, 45, 60)])
@pytest.mark.parametrize("ending", ["", ".bam"])
def test_a_covariate_in_both_files_does_not_beat_the_names(read, ages, ending):
    people = list(zip("abcd", ages, range(4), strict=True))
    genes = "".join(f"{name}{ending},{age},{y}.5\n" for name, age, y in people)
    sheet = "".join(f"{name},{age},{y}.5\n" for name, age, y in reversed(people))
    data = read("file,age,g\n" + genes, "y", sheet="mouse,age,y\n" + sheet)
    assert list(data.X) == ["age", "g"]
    assert data.y.tolist() == data.X["g"].tolist()


def test_a_sheet_of_lanes_is_matched_by_its_names_and_not_its_index(read):
    lanes = [f"{name},{y}.5" for y, name in enumerate("abcd", 1) for _ in range(2)]
    sheet = ",id,y\n" + "".join(f"{at},{lane}\n" for at, lane in enumerate(lanes))
    genes = ",file,g\n0,d.bam,4.5\n1,c.bam,3.5\n2,b.bam,2.5\n3,a.bam,1.5\n"
    data = read(genes, "y", sheet=sheet)
    assert data.y.tolist() == data.X["g"].tolist()


def test_a_sheet_of_lanes_may_lack_half_of_the_numbered_samples(read):
    lanes = [f"{n},{n}.5" for n in (7, 5, 6, 8) for _ in range(2)]
    sheet = ",id,y\n" + "".join(f"{at},{lane}\n" for at, lane in enumerate(lanes, 1))
    genes = "gene,1,2,3,4,5,6,7,8\ng,1.5,2.5,3.5,4.5,5.5,6.5,7.5,8.5\n"
    data = read(genes, "y", sheet=sheet, drop_unmatched=True)
    assert data.y.tolist() == data.X["g"].tolist() == [5.5, 6.5, 7.5, 8.5]


def test_numbered_files_of_lanes_cast_doubt_on_a_run_order(read):
    lanes = "".join(f"{n}.bam,{5 - n},{n}.5\n" for n in (1, 2, 3, 4)) * 2
    with pytest.raises(ValueError, match=r"two ways.*sample_id='file'"):
        read("gene,1,2,3,4\ng,1.5,2.5,3.5,4.5\n", "y", sheet="file,run,y\n" + lanes)


def test_zeros_in_front_make_a_number_a_name(read):
    genes = "gene,001,002,003,004\ng,1.5,2.5,3.5,4.5\n"
    lines = [f"00{n}.bam,{5 - n},{n}.5\n" for n in (2, 1, 4, 3)]
    data = read(genes, "y", sheet="file,run order,y\n" + "".join(lines))
    assert data.y.tolist() == data.X["g"].tolist()


def test_an_exact_header_is_not_doubted_for_numbered_patients(read):
    genes = "gene,1,2,3,4\ng,1.5,2.5,3.5,4.5\n"
    lines = [f"{n},P{5 - n},{n}.5\n" for n in (2, 1, 4, 3)]
    sheet = "sample,patient,y\n" + "".join(lines)
    assert read(genes, "y", sheet=sheet).y.tolist() == [1.5, 2.5, 3.5, 4.5]
    genes = "sample,g\n" + "".join(f"{n},{n}.5\n" for n in (1, 2, 3, 4))
    with pytest.raises(ValueError, match=r"two ways.*sample_id='tube'"):
        read(genes, "y", sheet=sheet.replace("sample", "tube"))


def test_a_feature_that_contradicts_the_row_numbers_is_not_passed_over(read):
    lines = [f"{row},{30 + row},{5 - row},{5 - row}.5,.1,.2\n" for row in (1, 2, 3, 4)]
    genes = ",age,tube,g,h,i\n" + "".join(lines)
    sheet = "sample,y\n" + "".join(f"{n},{n}.5\n" for n in (1, 2, 3, 4))
    with pytest.raises(ValueError, match=r"by a feature.*'tube'.*sample_id"):
        read(genes, "y", sheet=sheet)
    data = read(genes, "y", sheet=sheet, sample_id="tube")
    assert data.y.tolist() == data.X["g"].tolist()


def test_numbered_genes_do_not_beat_the_samples_own_column(read):
    header = ",".join(f"gene{j}" for j in range(1, 7))
    genes = "".join(f"{n},{n}.5,2,3,4,5,6\n" for n in (2, 1, 3, 4, 5))
    sheet = "sample,y\n" + "".join(f"{n},{n}.5\n" for n in range(1, 7))
    data = read(f"sample,{header}\n{genes}", "y", sheet=sheet, drop_unmatched=True)
    assert data.y.tolist() == data.X["gene1"].tolist()


def test_ages_among_the_row_numbers_do_not_compete_with_them(read):
    genes = ",g\n" + "".join(f"{n},{n}.5\n" for n in range(100))
    sheet = ",age,y\n" + "".join(f"{n},{20 + n % 30},{n}.5\n" for n in range(100))
    data = read(genes, "y", sheet=sheet)
    assert data.y.tolist() == data.X["g"].tolist()


@pytest.mark.parametrize("pattern", ["{}", "{:03}"])
def test_small_ids_among_many_counts_forbid_pairing_by_row_numbers(read, pattern):
    ids = [pattern.format(n) for n in range(12)]
    lines = [f"{row},2,{ids[-1 - row]},{11 - row},7\n" for row in range(12)]
    genes = ",batch,tube,g1,g2\n" + "".join(lines)
    sheet = "sample,y\n" + "".join(f"{name},{int(name)}\n" for name in ids)
    with pytest.raises(ValueError, match=r"'tube'.*sample_id"):
        read(genes, "y", sheet=sheet)
    data = read(genes, "y", sheet=sheet, sample_id="tube")
    assert data.y.tolist() == data.X["g1"].tolist()


@pytest.mark.parametrize(("title", "name"), [("sample", "s{}"), ("file", "{}.bam")])
def test_a_shared_title_or_a_file_is_not_doubted_for_a_run_order(read, title, name):
    genes = "sample,g\n" + "".join(f"{n},{n}.5\n" for n in (1, 2, 3, 4))
    lines = [f"{name.format(n)},{5 - n},{n}.5\n" for n in (2, 1, 4, 3)]
    data = read(genes, "y", sheet=f"{title},run,y\n" + "".join(lines))
    assert data.y.tolist() == data.X["g"].tolist()


def test_numbered_genes_do_not_beat_a_header_that_r_has_rewritten(read):
    genes = "gene,1,2,3,4\n" + "".join(f"gene{j},1.5,2.5,3.5,4.5\n" for j in range(30))
    sheet = "sample,y\n" + "".join(f"X{n},{n}.5\n" for n in range(8, 0, -1))
    data = read(genes, "y", sheet=sheet, drop_unmatched=True)
    assert data.y.tolist() == [1.5, 2.5, 3.5, 4.5]


def test_a_row_of_ids_forbids_pairing_a_numbered_header_with_row_numbers(read):
    genes = "gene,1,2,3,4\ntube,502,501,504,503\ng,2,1,4,3\n"
    sheet = ",sample,y\n" + "".join(f"{n},50{n},{n}\n" for n in (1, 2, 3, 4))
    with pytest.raises(ValueError, match=r"by a feature.*'tube'.*sample_id"):
        read(genes, "y", sheet=sheet)


def test_ids_among_the_counts_forbid_pairing_by_row_numbers(read):
    genes = ",age,tube,g,h\n1,30,502,2,7\n2,41,501,1,7\n3,35,504,4,9\n4,52,503,3,8\n"
    sheet = ",sample,y\n" + "".join(f"{n},50{n},{n}\n" for n in (1, 2, 3, 4))
    with pytest.raises(ValueError, match=r"by a feature.*'tube'.*sample_id"):
        read(genes, "y", sheet=sheet)
    assert read(genes, "y", sheet=sheet, sample_id="tube").y.tolist() == [2, 1, 4, 3]
