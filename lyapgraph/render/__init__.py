"""Results for the terminal, the browser and the manuscript."""
