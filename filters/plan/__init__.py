"""Stage 9. Decisions that follow from the uncertainty: the pit, and further drilling."""
