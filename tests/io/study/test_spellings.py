import pytest

from ddc_select.io._study.spellings import r_name
from tests.io.small import text


@pytest.fixture
def match(read):
    """Return the sheet's line for each sample of the file."""

    def match(ours, theirs, **options):
        content = text([["gene", *ours], ["g", *range(len(ours))]])
        sheet = text(
            [["sample", "line"], *([name, n] for n, name in enumerate(theirs))]
        )
        return read(content, "line", sheet=sheet, **options).y.tolist()

    return match


def test_names_are_rewritten_as_by_make_names():
    names = ["4-ko", "_a", ".1", ".a", "a b+", "NA", "é1", "TCGA-A1-01"]
    rewritten = ["X4.ko", "X_a", "X.1", ".a", "a.b.", "NA.", "é1", "TCGA.A1.01"]
    assert list(map(r_name, names)) == rewritten


@pytest.mark.parametrize(
    "pattern",
    [
        "{}.bam",
        "/data/run 2/{}.sorted.markdup.bam",
        r"C:\bam\{}.BAM",
        "star/{}Aligned.sortedByCoord.out.bam",
        "star/{}_Aligned.out.sam",
        "out/{}_hisat2_GRCh38.cram",
        "tophat/{}/accepted_hits.bam",
        "{}/star/Aligned.out.bam",
    ],
)
@pytest.mark.parametrize("through_r", [False, True])
def test_paths_match_their_samples_in_either_file(match, pattern, through_r):
    names = ["s1", "s10", "4-ko", "s1_b"]
    paths = [pattern.format(name) for name in names]
    paths = list(map(r_name, paths)) if through_r else paths
    assert match(paths, names[::-1]) == match(names, paths[::-1]) == [3, 2, 1, 0]


def test_numbers_and_barcodes_match_after_r(match):
    assert match(["X10", "X2", "X1"], ["1", "2", "10"]) == [2, 1, 0]
    assert match(["TCGA-B-01", "TCGA-A-01"], ["TCGA.A.01", "TCGA.B.01"]) == [1, 0]


def test_a_sample_is_excluded_by_its_name_in_the_file(match):
    assert match(["X1", "X2", "X3"], ["3", "2", "1"], exclude="X2") == [2, 0]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["a.1", "a.1.1", "b", "c"], ["a-1", "a.1", "b", "c"]),
        (["CD4.", "b", "c"], ["CD4+", "CD4-", "b", "c"]),
        (["run1/a.bam", "run2/a.bam", "run1/b.bam"], ["a", "b"]),
    ],
)
def test_a_match_that_is_not_one_to_one_is_refused(match, ours, theirs):
    with pytest.raises(ValueError, match="ambiguous"):
        match(ours, theirs, drop_unmatched=True)


def test_names_that_r_would_rewrite_alike_do_not_match_each_other(match):
    with pytest.raises(ValueError, match="'CD4-'"):
        match(["CD4+", "b", "c"], ["CD4-", "b", "c"])


@pytest.mark.parametrize(
    "pattern",
    ["Intensity {}", "{} (normalised)", "run7_{}_R1.fq", "x\\y/{}", "Sample{}"],
)
def test_any_text_that_all_names_share_is_no_part_of_them(match, pattern):
    names = ["1a", "1", "10", "b-2"]
    changed = [pattern.format(name) for name in names]
    assert match(changed, names[::-1]) == match(names, changed[::-1]) == [3, 2, 1, 0]


def test_patients_lead_the_names_of_their_samples(match):
    patients = ["TCGA-A-1", "TCGA-A-10", "TCGA-B-2"]
    samples = ["TCGA-B-2-01A", "TCGA-A-10-06B", "TCGA-A-1-01C"]
    assert match(samples, patients) == match(patients, samples) == [2, 1, 0]


def test_two_samples_of_one_patient_need_a_choice(match):
    patients, tumours = ["P1", "P2", "P3"], ["P3-01", "P2-01", "P1-01"]
    with pytest.raises(ValueError, match="ambiguous: 'P2-11'"):
        match([*tumours, "P2-11"], patients, drop_unmatched=True)
    assert match([*tumours, "P2-11"], patients, values="01") == [2, 1, 0]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["s10", "s20", "s30"], ["s1", "s2", "s3"]),
        (["tumour_1", "tumour_2"], ["normal_1", "normal_2"]),
        (["s1_b", "s2", "s3"], ["s1", "s2", "s3"]),
    ],
)
def test_other_samples_do_not_match(match, ours, theirs):
    with pytest.raises(ValueError, match=r"none of its samples|not in sheet"):
        match(ours, theirs)


def test_numbers_match_in_any_format(match):
    assert match(["007", "12", "030"], ["30.0", "12.0", "7.0"]) == [2, 1, 0]
    assert match(["1e+05", "1.01E+02", "\uff17"], ["7", "101", "100000"]) == [2, 1, 0]
