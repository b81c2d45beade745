"""The circuit between a piezo sensor and the converter. `python -m hw.front_end` writes its netlist and drawing."""
