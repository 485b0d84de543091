"""Pages. Each has a folder, and builds a `page.Page` from `blocks`; `output` writes it."""
