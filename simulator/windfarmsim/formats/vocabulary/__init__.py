"""What headings, units and heights mean, for layouts, curves, SCADA and weather alike."""
