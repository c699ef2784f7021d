"""Starting the app, and its shortcut."""
