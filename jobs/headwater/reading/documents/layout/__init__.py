"""From text at positions on a page to the paragraphs that a reader sees. It is pure, and serves scans as well."""
