"""PDFs and images, which give a row per paragraph. Only `detection` and `journal` are imported by every feed."""
