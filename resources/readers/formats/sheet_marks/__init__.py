"""What calamine does not tell about a workbook, with one module for each type of workbook.

Calamine lays a sheet out as a full rectangle, so one far cell can take all memory. It also gives
an error cell as an empty one, a cell shown as 65% as 0.65, and one shown as 007 as 7.
"""
