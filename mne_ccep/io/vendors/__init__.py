"""One module for each format, which describes its files as a ``Recording``.

MNE decodes EDF, BDF and FIF, pynwb NWB, and pymef MEF3, but for what ``red`` does
faster. The rest store plain numbers, which are read here where their headers say. MNE
and neo cannot be told where: they parse the header themselves, and refuse or misread
files with accents, blank dates, several blocks, short records, big-endian samples or a
cut. The tests compare plain files with them.
"""
