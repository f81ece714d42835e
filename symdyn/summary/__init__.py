"""What `analyze` says of a model."""
