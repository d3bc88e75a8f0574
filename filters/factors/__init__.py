"""Stage 3. Turns correlated variables into independent factors and back, and imputes missing values."""
