"""What holds in closed form: the rules, leaf removal, the cutoff and the first moment."""
