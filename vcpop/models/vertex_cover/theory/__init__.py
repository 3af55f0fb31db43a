"""What no choice of solver changes: the rules, leaf removal, the law of eta, y* and the gains."""
