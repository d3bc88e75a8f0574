"""Reads the tables of Access databases (.mdb and .accdb), from Access 97 on.

It is our own because access-parser misreads decimals and currency, and mdbtools is not made for Windows.
The layout is that which the mdbtools project has documented.
"""
