"""Delimited text as spreadsheets, scripts and people save it: from cells to spectra."""
