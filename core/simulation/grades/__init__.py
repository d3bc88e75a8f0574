"""From grades to Gaussian values before a method runs, and from its points back to block grades."""
