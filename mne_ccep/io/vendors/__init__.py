"""One module for each format, which describes its files as a ``Recording``."""
