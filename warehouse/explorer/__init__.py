"""`warehouse serve`: the warehouse as web pages, and as JSON and CSV for other programs.

The server (`server`, `guards`, `pool`) only checks and passes requests on. Each is answered in a worker process
(`worker`, `answers`), which can be stopped, and which holds the file only for that long. `parameters` makes a query
string a request. `settling` says whom a page is about, `views` what can be shown of them and `offers` what can be
chosen; `pages` puts it together.
"""
