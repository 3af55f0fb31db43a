"""The paper again: its campaigns, its figures and its claims."""
