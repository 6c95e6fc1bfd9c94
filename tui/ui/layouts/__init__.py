"""Where each pane goes, in each workspace, on a screen of a given size."""
