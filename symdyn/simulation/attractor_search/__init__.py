"""What each trajectory tends to: an equilibrium, a cycle, a torus or a chaotic attractor."""
