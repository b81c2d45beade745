"""What follows from beat intervals: stress, sleep and apnoea. It runs on a chest strap's list as well."""
