"""Risk assessment in four forms.

After Umezaki, Hamajima and Shimizu's safety design support system for machine work.
"""
