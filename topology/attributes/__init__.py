"""Between a topology's columns and the attributes by name that files and networkx have."""
