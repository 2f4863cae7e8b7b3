"""`warehouse serve`: the warehouse as web pages, and as JSON and CSV for other programs.

The server (`server`, `guards`, `pool`) only checks and passes requests on. Each is answered in a worker process
(`worker`, `answers`), which can be stopped, and which holds the file only for that long. `parameters` makes a query
string a request; `views` says what can be shown, `choices` what can be chosen, and `pages` puts a page together.
"""
