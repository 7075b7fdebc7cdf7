"""From results to the destinations of the parameters: maps, reports and tables."""
