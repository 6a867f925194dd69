"""From results folders to reports and comparisons in files."""
