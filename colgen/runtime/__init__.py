"""What the machine offers: a compiler, memory, installed plugins and a terminal."""
