"""The fit by maximum likelihood under weak priors, and the other models that the samples allow."""
