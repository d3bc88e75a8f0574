"""Tables that describe samples and realizations."""
