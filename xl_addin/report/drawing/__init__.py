"""Charts and maps as pictures. Matplotlib is slow to import, so nothing imports these until it has to draw."""
