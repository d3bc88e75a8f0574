"""The ultimate pit: block values, slopes, and the maximum closure."""
