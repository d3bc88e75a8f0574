"""What every filter is built from: the base class, and the kinds of parameter."""
