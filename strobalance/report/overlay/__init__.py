"""Pictures and videos with the readings drawn on them."""
