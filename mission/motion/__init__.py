"""Can these joints follow this path? The compiled kernel, and its Python face."""
