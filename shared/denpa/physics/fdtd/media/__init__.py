"""What fills the grid: dielectrics, their averages in cut cells, and metal."""
