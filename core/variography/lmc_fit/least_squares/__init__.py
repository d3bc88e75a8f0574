"""The fit by weighted least squares to directional experimental variograms."""
