"""Reading the tables and sequences that users bring.

A table is read in steps, and each step has its own file.

1. `files.py` turns a file into a grid of cells, with the help of `text.py` or `workbook.py`.
   `xlsx.py` guards the latter.
2. `header.py` divides the grid into titles, a header and rows of data. The result is a table.
3. `columns.py` picks the table's column of rates, and `positions.py` checks its site numbers.
   For a signal, `signals.py` picks the times and the curves instead.
4. `numbers.py` turns the cells of a column into numbers.

`grid.py` defines what these steps pass on. `cells.py` says what a single cell holds, and `names.py`
says what a column's name means. `codons.py` reads a gene's sequence, and finds each codon's row.

Two rules hold throughout. What the caller or the header says decides, and a line that could hold
data is never passed over in silence.
"""
