"""What a document is made of, and the back ends that set it as LaTeX, HTML or Markdown. It knows no model."""
