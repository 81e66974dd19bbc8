"""The input and output files of View3D."""
