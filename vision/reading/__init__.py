"""One picture's evidence, the conclusion from it, and its error."""
