"""The cavity equations of an ensemble without sampling: laws as weights on nodes."""
