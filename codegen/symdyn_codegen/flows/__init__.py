"""What an ODE integrator needs of the graph: Taylor coefficients, switches, pulses and rounding errors."""
