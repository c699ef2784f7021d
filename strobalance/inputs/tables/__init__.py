"""Tables as people save them: `table` finds the header and the numbers in any of them, and `angles` reads runs."""
