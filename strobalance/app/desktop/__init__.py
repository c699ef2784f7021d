"""Starting the app, its shortcut, and the user's folders."""
