"""Open text files and workbooks as people save them, within stated limits."""
