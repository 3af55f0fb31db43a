"""Delimited text as people save it, for edge lists, degree laws and vertex weights alike."""
