"""Files: .pomdp models, pomdp-solve's .pg and .alpha, and saved graphs."""
