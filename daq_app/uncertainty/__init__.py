"""Terms, budgets, Monte Carlo and rounding, after JCGM 100 and 101."""
