"""From the canvases' lines to the fewest bytes that show them on a terminal."""
