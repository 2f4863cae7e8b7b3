"""From a file format to a relation with the standard fields. A reader knows no table of the warehouse."""
