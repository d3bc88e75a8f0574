"""Stage 6. From realizations to figures: value, grade-tonnage curves, risk, classes, and files."""
