"""From a project's sources to one standard shape of book, loaded in the warehouse."""
