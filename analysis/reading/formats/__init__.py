"""One reader for each kind of file; `files.READERS` lists them."""
