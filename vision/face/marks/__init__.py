"""Find the paint marks on an unwrapped face, and tell them from screws and specks."""
