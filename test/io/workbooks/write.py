# Writes the workbooks in this folder with two other programs: openpyxl 3.0 and XlsxWriter 3.0.
from datetime import date, datetime, time

import openpyxl
import xlsxwriter

ROWS = [
    ["site", "load", "day", "clock", "share", "passed"],
    ["Zürich", 1.234, date(2024, 2, 29), time(9, 30), 0.25, True],
    ["A & B", -2e-30, datetime(1999, 12, 31, 23, 59, 59), time(0, 0, 1), None, False],
]

book = openpyxl.Workbook()
for row in ROWS:
    book.active.append(row)
book.active["E2"].number_format = "0%"
book.create_sheet("Empty")
formulas = book.create_sheet("Formulas")
formulas.sheet_state = "hidden"
for row in [["a", "b"], [1, "=A2*2"]]:
    formulas.append(row)
book.save("openpyxl.xlsx")

with xlsxwriter.Workbook("xlsxwriter.xlsx", {"date_1904": True, "use_zip64": True}) as book:
    sheet = book.add_worksheet("Runs")
    sheet.merge_range("A1:D1", "Pump test 4")
    formats = {1: '0.0 "days"', 2: "d mmm yyyy", 3: "hh:mm", 4: "0%"}
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(2 + i, 1 + j, cell, book.add_format({"num_format": formats.get(j, "General")}))
    sheet.write_rich_string("B4", "Zü", book.add_format({"bold": True}), "rich")
    formulas = book.add_worksheet("Formulas")
    formulas.write_row(0, 0, ["a", "b"])
    formulas.write_row(1, 0, [1, "=A2*2"])
