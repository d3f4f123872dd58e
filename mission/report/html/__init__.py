"""This package prepares the data of the charts and drawings on HTML pages."""
