"""OR-Tools: CP-SAT reorders, GLOP retimes, and the MILP of Huang et al. is the reference."""
