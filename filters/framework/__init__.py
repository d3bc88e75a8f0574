"""What every filter is built from: the base class, the kinds of parameter, and the options that filters share."""
