"""What each screen shows, as the scripts receive it."""
