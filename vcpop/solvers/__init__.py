"""The methods: RS, 1RSB and exact counts, with their stopping rules and error bars."""
