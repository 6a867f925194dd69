"""Reading an .xlsx or .xlsm file: only the sheets that are asked for, and only their filled cells."""
