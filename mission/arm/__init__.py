"""An arm as a chain of constant transforms and joint axes, whatever it was made from."""
