"""The seat method, which is experimental: series.py measures, signs.py judges, method.py joins them."""
