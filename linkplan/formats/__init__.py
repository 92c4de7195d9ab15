"""Files that people and other programs write, to and from documents."""
