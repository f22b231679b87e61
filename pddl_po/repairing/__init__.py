"""Find a plan that differs from an old one in few steps."""
