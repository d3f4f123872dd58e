"""This package defines, reads and analyses fault trees, including those with priority-AND gates."""
