"""Each paper's headline experiment, as closely as public data allow."""
