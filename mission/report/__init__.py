"""This package presents results as terminal text, HTML pages and spreadsheet rows."""
