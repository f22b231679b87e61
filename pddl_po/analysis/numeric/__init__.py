"""What is known of the numbers: their ranges, their relevance, and how they move the metric."""
