"""Compiled code: the update rules, estimators and random streams. Arrays in, arrays out."""
