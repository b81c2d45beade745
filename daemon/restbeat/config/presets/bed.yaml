# Sensors under a mattress. The defaults are made for it.
