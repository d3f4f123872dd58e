"""This package shows the results of the safety tools in the terminal and as HTML."""
