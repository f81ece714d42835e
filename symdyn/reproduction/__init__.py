"""Whether something rare can grow: an infection, an invader, or a structured population."""
