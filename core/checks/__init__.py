"""Whether to trust realizations. Each check measures a gap, and finds from the model how wide chance makes it."""
