"""This package rates hazards in the four forms of Umezaki, Hamajima and Shimizu."""
