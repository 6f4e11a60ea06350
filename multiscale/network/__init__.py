"""The description of a case: schema, units, tables, importers and the graph."""
