"""Study designs: blocks, covariates and censoring."""
