"""What is guessed before a theorem checks it: Dulac functions, weights, trial values and ranges of parameters."""
