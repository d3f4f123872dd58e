"""This package reads an arm from an arm file, a DH table, a URDF file or a toolbox model."""
