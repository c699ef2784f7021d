"""What is known of one open test. Its worker alone changes it, and others see only its snapshots."""
