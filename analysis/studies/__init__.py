"""One folder for each analysis, with its own options, results and page. None imports another."""
