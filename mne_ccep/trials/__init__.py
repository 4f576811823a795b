"""Epochs as arrays, site by site; the one owner of what is stored in Epochs."""
