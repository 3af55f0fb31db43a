"""The cavity equations of an ensemble, by population dynamics."""
