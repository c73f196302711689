"""The cycle condition: along every directed cycle the G_ij sum to at most zero."""
