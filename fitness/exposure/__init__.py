"""Fields inside a body, and how they compare with the limits on human exposure."""
