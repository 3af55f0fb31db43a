"""The pieces of kernels that the populations and the messages of one graph share."""
