"""Euro NCAP's prediction workbook, filled in from a template that the user gives."""
