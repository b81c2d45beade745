"""What is handed over: tables, plots, summaries and recordings."""
