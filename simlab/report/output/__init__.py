"""A page as HTML, Markdown, LaTeX, image files and text in a terminal."""
