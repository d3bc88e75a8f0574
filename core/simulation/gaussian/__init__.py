"""What all methods share in Gaussian space: the conditioning data, a block's points, and spectral fields."""
