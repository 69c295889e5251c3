"""A workbook with the labels of Euro NCAP's template, in other places and another order."""

from openpyxl import Workbook
from openpyxl.styles import PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

CAR, BIKE = (1.25, 1, 0.75, 0.5, 0.25, 0, -0.25), (1.25, 0.9, 0.75, 0.5, 0.25, 0.1, -0.25)
RATES = tuple(f"0.{tenths} m/s" for tenths in range(2, 9))
FRONTAL, EDGE, TRAFFIC = "FC - Car & PTW pred.", "LDC - Single Veh pred.", "LDC - Car & PTW pred."
TABLES = {
    FRONTAL: {
        "CMRb": (30, 130, BIKE),
        "CCRs": (10, 80, CAR),
        "CCRm": (30, 130, CAR),
        "CCRb": (30, 130, CAR),
        "CMRs": (10, 80, BIKE),
    },
    "FC - Ped & Cyc pred.": {"CPNA day": (10, 60, BIKE), "CPNA night": (10, 60, BIKE)},
    EDGE: {"ELK RE": (50, 100, RATES)},
    TRAFFIC: {
        f"{target} ELK {kind}": (50, last, RATES)
        for target in ("CM", "CC")
        for kind, last in (("On", 100), ("OvU", 130), ("OvI", 90))
    },
}
SCENARIOS = (*TABLES[FRONTAL], "ELK RE", "CC ELK On", "CC ELK Ov", "CM ELK On", "CM ELK Ov")


def make_template():
    """The book, and the sheet and address of each cell by its table, speed and column's label."""
    book, places = Workbook(), {}
    book.active.title = "Version"
    book.active.append(["Template version", "5.4.9"])
    inputs = book.create_sheet("Input parameters")
    inputs.append(["Stage", "Scenario", "Input parameter", "Value"])
    for scenario in SCENARIOS:
        extra = ["Extended range performance"] * (scenario == "ELK RE")
        for n, name in enumerate(("Prediction - Standard", "Prediction - Extended", *extra)):
            inputs.append([None, None if n else scenario, name])
            places[scenario, name] = inputs.title, f"D{inputs.max_row}"
    for title, tables in TABLES.items():
        sheet, row = book.create_sheet(title), 3
        colours = DataValidation("list", formula1='"N/A,Green,Yellow,Orange,Brown,Red"')
        sheet.add_data_validation(colours)
        for name, (first, last, columns) in tables.items():
            sheet.cell(row, 2, name)
            sheet.cell(row, 3, "Function")
            for across, column in enumerate(columns, 4):
                sheet.cell(row + 1, across, column)
            for down, speed in enumerate(range(first, last + 1, 10), row + 2):
                sheet.cell(down, 2, f"{speed} km/h")
                places[name, speed] = title, f"B{down}"
                places[name, speed, "Function"] = title, f"C{down}"
                for across, column in enumerate(columns, 4):
                    cell = sheet.cell(down, across)
                    places[name, speed, column] = title, cell.coordinate
                    if across % 2:  # the others are not in the file at all
                        cell.fill = PatternFill("solid", fgColor="DDDDDD")
            colours.add(f"D{row + 2}:J{down}")
            row = down + 3
    return book, places
