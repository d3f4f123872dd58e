"""This package is the global search: dynamic programming over layers of configurations.

A *layer* holds configurations, its *nodes*, at one fraction of a phase. A *pass* searches the task
once on one `Grid`. A *refinement* is a finer pass near an earlier motion, its *guide*. The
*sources* of a phase are the states at its start. To *steer* is to choose the self-motion layer by
layer, and not leave it to the tracker. `Costs` defines the *cost*, and `chords` in the kernel the
*knots*.
"""
