"""A run as one document, and a writer for each format."""
