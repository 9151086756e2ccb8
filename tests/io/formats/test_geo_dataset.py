import gzip

import pytest

GDS = """\
^DATABASE = Geo
!Database_name = Gene Expression Omnibus (GEO)
^DATASET = GDS1
!dataset_description = "An open quote, commas, and a = sign
^SUBSET = GDS1_1
!subset_description = dose = 0, sham
!subset_sample_id = GSM3,GSM1
!subset_type = agent
^SUBSET = GDS1_2
!subset_description = drug
!subset_sample_id = GSM2,GSM4
!subset_type = agent
^SUBSET = GDS1_3
!subset_description = 1
!subset_sample_id = GSM1,GSM2
!subset_type = individual
^Annotation
!Annotation_date = 08 09 2016
^DATASET = GDS1
#GSM1 = Value for GSM1: first; src: lung
!dataset_table_begin
ID_REF\tIDENTIFIER\tGSM1\tGSM2\tGSM3\tGSM4\tGene title\tGI
1007_s_at\tDDR1\t1\t2\tnull\t4\t"big" kinase, 5"\t1753221
12\t7\t5\t6\t7\t8
!dataset_table_end
"""


def test_subsets_are_targets_and_other_columns_annotation(read):
    data = read(gzip.compress(GDS.encode()), "agent")
    assert data.y.tolist() == ["dose = 0, sham", "drug"] * 2
    assert data.X.fillna(0).to_dict("list") == {
        "1007_s_at": [1, 2, 0, 4],
        "12": [5, 6, 7, 8],
    }
    assert data.annotation.iloc[0].tolist() == ["DDR1", '"big" kinase, 5"', "1753221"]


def test_a_sample_in_no_subset_of_a_type_lacks_it(read):
    data = read(GDS, "agent", blocks="individual")
    assert data.blocks.to_dict() == {"GSM1": 1, "GSM2": 1}


@pytest.mark.parametrize("cut", ["^SUBSET", "12\t7"])
def test_a_dataset_without_its_end_is_truncated(read, cut):
    with pytest.raises(ValueError, match="truncated"):
        read(GDS[: GDS.index(cut)], "agent")
