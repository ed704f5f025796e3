"""Tables of numbers, as people save them: from cells, through headings, to a wide or long table."""
