import itertools

import pytest

from tasep_core import read_rates

pytestmark = pytest.mark.filterwarnings("error")
CODONS = ["".join(letters) for letters in itertools.product("ACGT", repeat=3)]
STOPS = ["TAA", "TAG", "TGA"]
SPEED = {codon: 1.5 + place for place, codon in enumerate(CODONS)}
SENSE = "".join(f"{codon},{SPEED[codon]}\n" for codon in CODONS if codon not in STOPS)
WITH_STOPS = SENSE + "".join(f"{codon},{SPEED[codon]}\n" for codon in STOPS)
GENE = [SPEED["ATG"], SPEED["GCT"], SPEED["GCT"], SPEED["AAA"]]


@pytest.fixture
def read(tmp_path):
    def read(sequence, table="codon,speed\n" + SENSE, **options):
        (tmp_path / "codons.csv").write_text(table)
        if sequence is not None:
            options["sequence"] = tmp_path / "gene.fa"
            options["sequence"].write_bytes(sequence.encode())
        return read_rates(tmp_path / "codons.csv", **options).tolist()

    return read


@pytest.mark.parametrize("header", ["", "codon,speed\n"])
@pytest.mark.parametrize("rows", [SENSE, WITH_STOPS, SENSE.replace("T", "u")])
def test_a_list_of_all_codons_is_no_gene(read, header, rows):
    with pytest.raises(ValueError, match="sequence="):
        read(None, header + rows)


def test_a_repeated_codon_or_a_column_of_sites_makes_it_a_gene(read):
    assert len(read(None, SENSE + "ATG,1.0\n")) == 62
    numbered = "".join(f"{site},{row}\n" for site, row in enumerate(SENSE.split(), start=1))
    assert len(read(None, "site,codon,rate\n" + numbered)) == 61


@pytest.mark.parametrize(
    "sequence",
    [
        "ATGGCTGCTAAA",
        ">gene 1\nATGGC\nTGCTAAA\n",
        "\ufeff>gene\r\n; a remark\r\naug gcu gcu aaa uaa\r\n\r\n",
    ],
)
def test_each_codon_of_the_gene_gets_its_rate(read, sequence):
    assert read(sequence) == GENE
    assert read(sequence, SENSE.replace("T", "U")) == GENE
    assert read(sequence, holds="times") == [1 / speed for speed in GENE]


def test_a_final_stop_codon_is_a_site_if_the_table_has_its_number(read):
    gene = "ATGGCTGCTAAATGA"
    assert read(gene, WITH_STOPS) == [*GENE, SPEED["TGA"]]
    assert read(gene, SENSE + "STOP,0.25\n") == [*GENE, 0.25]
    assert read(gene, SENSE + "TGA,NA\n") == GENE


def test_the_header_tells_codons_from_anticodons_and_row_labels_may_have_any_order(read):
    table = ",anticodon,codon,rate\n7,CAT,ATG,6.5\n2,AGC,GCT,3.5\n5,TTT,AAA,1.5\n"
    assert read("GCTATG", table) == [3.5, 6.5]


@pytest.mark.parametrize(
    ("sequence", "message"),
    [
        ("ATGGCTAA", "8 nucleotides"),
        (">gene\nATG\nGNT", "'N' at position 5"),
        ("ATGTAAGCT", "codon 2 of 3, at position 4, is the stop codon TAA"),
        (">one\nATG\n>two\nGCT", "a second record"),
        ("ATG\n>two\nGCT", "a second record"),
        (">empty\n", "0 nucleotides"),
        pytest.param("A" * (10**6 + 1), "bytes in a sequence", id="long"),
    ],
)
def test_a_bad_sequence(read, sequence, message):
    with pytest.raises(ValueError, match=rf"gene\.fa.*{message}"):
        read(sequence)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("ATG,1.5\nAAA,2.5\n", "codon 2 is GCT, for which the table has no number"),
        ("ATG,1.5\nGCT,NA\nAAA,2.5\n", "codon 2 is GCT"),
        ("ATG,1.5\nGCT,2.5\nAUG,3.5\n", "line 3: 'AUG' is no codon, or comes twice"),
        ("ATG,1.5\nGCT,2.5\nTotal,4\n", "line 3: 'Total' is no codon"),
        ("ATG,1.5\nGCT,-2\n", "line 2: '-2' gives no rate"),
        ("1.5\n2.5\n", "no single column holds codons"),
    ],
)
def test_a_table_that_does_not_serve(read, table, message):
    with pytest.raises(ValueError, match=message):
        read("ATGGCT", table)


def test_anticodons_are_not_looked_up_as_codons(read):
    with pytest.raises(ValueError, match="no single column holds codons"):
        read("ATGGCT", "anticodon,speed\n" + SENSE)


def test_a_list_of_all_amino_acids_is_no_gene(read):
    rows = "".join(f"{letter},2.5\n" for letter in "ARNDCQEGHILKMFPSTWYV")
    with pytest.raises(ValueError, match="20 amino acids"):
        read(None, "aa,rate\n" + rows)
    assert len(read(None, "aa,rate\nM,1.5\n" + rows)) == 21


def rates_of_gene(folder, table, gene):
    (folder / "codons.csv").write_text(f"codon,rate\nATG,6\nGCT,3\n{table}")
    (folder / "gene.txt").write_text(gene)
    return read_rates(folder / "codons.csv", sequence=folder / "gene.txt").tolist()


def test_a_stop_codons_own_row_overrules_the_row_STOP(tmp_path):
    assert rates_of_gene(tmp_path, "TAA,1\nSTOP,2\n", "ATGTAA") == [6, 1]
    assert rates_of_gene(tmp_path, "STOP,2\nTAA,1\n", "# a note\n>gene\nATGTGA") == [6, 2]


@pytest.mark.parametrize("stops", ["STOP,2\n", "TAA,2\nTGA,2\n"])
def test_sites_past_a_stop_codon_are_refused(tmp_path, stops):
    with pytest.raises(ValueError, match="codon 3 of 6, at position 7, is the stop codon TAA"):
        rates_of_gene(tmp_path, stops, "ATGGCTTAAGCTTGATAA")


def test_another_format_of_sequences_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"GenBank.*FASTA"):
        rates_of_gene(tmp_path, "", "LOCUS       MADEUP   6 bp\nORIGIN\n  1 atggct\n//\n")
