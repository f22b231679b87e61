"""The one way to run searches: a portfolio is a table of them, and the runner gives them work."""
