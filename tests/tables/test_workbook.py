import datetime
import math
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from tasep_core import read_rates
from tasep_core.fitting import read_signal

pytestmark = pytest.mark.filterwarnings("error")
GENE = [["site", "codon", "rate"], [1, "ATG", 6.5], [2, "GCT", 3.5]]
FORMULAS = [["site", "reads", "k"], [1, 65, "=B2/10"], [2, 35, "=B3/10"]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def save(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "gene.xlsx")
        return tmp_path / "gene.xlsx"

    return save


def edit_sheet(path, pattern, replacement, part=SHEET):
    """Write what openpyxl itself would not write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    edited, count = re.subn(pattern, replacement, parts[part].decode())
    assert count > 0
    parts[part] = edited.encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)


@pytest.mark.parametrize(
    "rows",
    [
        GENE,
        [["Table S2: rates at 30 C"], [], *GENE, ["# from the second run"]],
        [[], [None, None, "My gene"], *([None, None, *row] for row in GENE)],
        [GENE[0], [*GENE[1], None, "a note at the side"], GENE[2]],
        [["rate"], ["6,5"], [" 3,5 "]],
        [[6.5], [3.5]],
    ],
)
def test_layouts(save, rows):
    assert read_rates(save(gene=rows)).tolist() == [6.5, 3.5]


def test_what_pandas_writes(tmp_path):
    rates = [1 / 8, 1.25e-7, 3.0]
    for data in [pd.Series(rates), pd.DataFrame({"codon": "ATG", "rate": rates})]:
        data.to_excel(tmp_path / "gene.xlsx")
        assert read_rates(tmp_path / "gene.xlsx").tolist() == rates


def test_the_choice_of_a_sheet(save):
    assert read_rates(save(empty=[], gene=GENE)).tolist() == [6.5, 3.5]
    path = save(empty=[], gene=GENE, other=[[1.5]])
    assert read_rates(path, sheet="other").tolist() == [1.5]
    assert read_rates(path, sheet=1).tolist() == [6.5, 3.5]
    for sheet, message in [
        (None, r"1 \('gene'\), 2 \('other'\), several hold numbers; choose with sheet="),
        ("genes", "none with numbers is 'genes'"),
        (0, "none with numbers is 0"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_rates(path, sheet=sheet)


def test_a_name_that_exists_wins_over_a_number_in_text(save):
    path = save(**{"1": [[1.5]], "2": [[2.5]]})
    assert [read_rates(path, sheet=sheet)[0] for sheet in ["1", 1, "0"]] == [1.5, 2.5, 1.5]


def test_an_opendocument_sheet(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="{}"/>'
    rows = "".join(f"<table:table-row>{cell.format(rate)}</table:table-row>" for rate in [6.5, 12])
    with zipfile.ZipFile(tmp_path / "gene.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="gene">{rows}</table:table>')
    assert read_rates(tmp_path / "gene.ods").tolist() == [6.5, 12]


@pytest.mark.parametrize("cell", [None, "#DIV/0!", datetime.date(2024, 5, 6), True, -1])
def test_a_bad_cell_is_named_by_sheet_and_row(save, cell):
    for rows in [[*GENE[:2], [2, "GCT", cell], [3, "AAA", 1.5]], [["rate"], [6.5], [cell], [1.5]]]:
        with pytest.raises(ValueError, match=r"gene\.xlsx, sheet 'gene', row 3: "):
            read_rates(save(gene=rows))


def test_formulas_count_only_if_a_spreadsheet_has_computed_them(save):
    no_result = r"(<f>B(\d)/10</f>)<v ?(/>|></v>)"
    path = save(gene=FORMULAS)
    with pytest.raises(ValueError, match="cell C2 has no stored result"):
        read_rates(path)
    edit_sheet(path, no_result, r"\1<v>0</v>")
    with pytest.raises(ValueError, match="cell C2 has no stored result"):
        read_rates(path)
    edit_sheet(save(gene=FORMULAS), no_result, r"\1<v>\2.5</v>")
    assert read_rates(path).tolist() == [2.5, 3.5]


def test_a_wrong_stored_size_loses_no_row(save):
    path = save(gene=GENE)
    edit_sheet(path, 'ref="A1:C3"', 'ref="A1:C2"')
    assert read_rates(path).tolist() == [6.5, 3.5]


def test_damaged_workbooks(save):
    path = save(gene=GENE)
    edit_sheet(path, "</sheetData>", "")
    with pytest.raises(ValueError, match=r"gene\.xlsx is damaged"):
        read_rates(path)
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(ValueError, match=r"gene\.xlsx is damaged"):
        read_rates(path)


def test_small_files_that_unpack_to_too_much(save):
    path = save(gene=GENE)
    edit_sheet(path, "</sheetData>", " " * 5 * 10**7 + "</sheetData>")
    with pytest.raises(ValueError, match="bytes in a workbook after unpacking"):
        read_rates(path)
    far_right = [{"XFD": 1.5}] * 200
    with pytest.raises(ValueError, match="cells in a sheet"):
        read_rates(save(gene=far_right))
    path = save(gene=GENE)
    edit_sheet(path, 'r="C3"', 'r="C999999"')
    with pytest.raises(ValueError, match="cells in a sheet"):
        read_rates(path)


def test_notes_on_another_sheet_or_below_an_indented_table_are_no_data(save):
    indented = [[None, *row] for row in [*GENE, ["# from the second run"]]]
    path = save(notes=[["Rates of a gene"], ["Measured twice"]], rates=indented)
    assert read_rates(path).tolist() == [6.5, 3.5]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1/B3"])
def test_a_last_rate_that_calamine_takes_for_empty_is_not_lost(save, cell):
    with pytest.raises(ValueError, match=r"row 3: |cell A3"):
        read_rates(save(gene=[[6.5], [3.5], [cell]]))


def test_an_array_formula_counts_by_its_results(save):
    path = save(gene=[[2.5], [4], [5]])
    edit_sheet(path, "<v>2.5</v>", '<f t="array" ref="A1:A3">1/B1:B3</f><v>2.5</v>')
    assert read_rates(path).tolist() == [2.5, 4, 5]


def test_a_formula_whose_result_is_blank_is_a_missing_frame(save):
    path = save(cells=[["time", "A"], [0, 1], [1, 0.75], [2, 0.5]])
    edit_sheet(path, r't="n"><v>0.75</v>', 't="str"><f>IF(TRUE,"",1)</f><v></v>')
    assert math.isnan(read_signal(path).signal[0, 1])


def test_the_strict_form_of_xlsx(save):
    path = save(gene=GENE)
    usual, strict = "schemas.openxmlformats.org/(\\w+)/2006", r"purl.oclc.org/ooxml/\1"
    for part in [SHEET, "xl/workbook.xml"]:
        edit_sheet(path, usual, strict, part)
    assert read_rates(path).tolist() == [6.5, 3.5]


def test_the_hidden_sheet_of_an_add_in_is_no_data(save):
    path = save(gene=GENE, _56F9=[[1]])
    edit_sheet(path, '(_56F9"[^>]*state=)"visible"', r'\1"veryHidden"', "xl/workbook.xml")
    assert read_rates(path).tolist() == [6.5, 3.5]


def test_a_text_that_is_repeated_past_the_limit(save):
    path = save(gene=[["x" * 30_000, 1.5]] * 2000)
    with pytest.raises(ValueError, match="bytes in a workbook after unpacking"):
        read_rates(path)


def test_the_old_format(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("gene")
    for line, row in enumerate(GENE):
        for column, value in enumerate(row):
            sheet.write(line, column, value)
    book.save(path := tmp_path / "gene.xls")
    assert read_rates(path).tolist() == [6.5, 3.5]
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(ValueError, match=r"gene\.xls is damaged"):
        read_rates(path)
