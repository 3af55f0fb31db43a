"""Finding a small cover of any graph, and counting the covers of that size."""
