"""Lane and target geometry from positions and headings, on a flat local map."""
