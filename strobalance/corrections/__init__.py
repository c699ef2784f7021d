"""What a user corrected on the review page: the file that keeps it, and how it changes the runs."""
