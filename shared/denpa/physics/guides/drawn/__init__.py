"""The modes of a guide whose cross-section is drawn, from the eigenproblem that the FDTD ports solve."""
