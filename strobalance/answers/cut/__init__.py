"""The result of the cut test: the housing's history, and the advice that follows from it."""
