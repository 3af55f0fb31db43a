"""One reader for each kind of file. A reader takes a file only on evidence that it is its own.

Start with `detect.py`, which chooses the reader.
"""
