"""The numbers on the manual's validation page: ``python -m validation``."""
