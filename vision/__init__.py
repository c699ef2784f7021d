"""Pictures to ball angles."""
