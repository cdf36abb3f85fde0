"""What is read from a run: power, far fields, loss, resonances, and whether it has settled."""
