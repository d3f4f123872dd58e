"""Going on after a joint fails: the policy, its probability, and its simulation."""
