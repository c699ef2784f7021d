"""Photos and videos to runs, with the user's corrections applied."""
