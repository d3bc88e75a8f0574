"""What differs between realizations besides their noise: the variogram, the mean, the trend and the histogram."""
