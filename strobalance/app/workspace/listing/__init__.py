"""What there is to choose from: the tests, the saved comparisons, and a card's pictures."""
