"""Getting the gateway onto a board: bundles, ssh and card images."""
