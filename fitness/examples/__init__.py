"""Ready run files for `gso init`. They are copies of those in runs/, and a test keeps them equal."""
