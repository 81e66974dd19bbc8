"""Finding what is wrong with a mesh. Edges say which faces agree; views say which are right."""
