"""Plan improvement: ways to make a plan cheaper."""
