"""Bounds set well above real use, so that a wrong file or request fails fast instead of filling memory."""

LINE_BYTES = 2_000_000
COLUMNS = 5_000
MEMBERS = 2_000
CATEGORIES = 200
WORKBOOK_BYTES = 2_000_000_000
EXPRESSION_CHARACTERS = 100_000
EXPRESSION_DEPTH = 200
RESULT_ROWS = 2_000_000
JSON_OBJECT_BYTES = 100_000_000
