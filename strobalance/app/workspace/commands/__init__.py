"""What the user can do to a test. Each command takes its session, and runs on its worker."""
